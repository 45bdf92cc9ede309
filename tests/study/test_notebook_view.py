"""A result shows itself in a notebook."""

import planner
from support import big_asset, series


def test_a_result_shows_itself():
    view = planner.optimise(series([10, 200]), big_asset(), compare_without_ramp=False)._repr_html_()
    assert "Profit (EUR)" in view and "Proved upper bound" in view and "<script" not in view
    view = planner.check(series([50, -50]), big_asset())._repr_html_()
    assert "The platform corrects" in view
