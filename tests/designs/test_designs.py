"""Designs other than LAYR's: their closed forms, their plans under crossed features, and their proofs."""

import itertools
import runpy

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import planner
from planner.inputs.designs import design_of
from random_horizons import short_windows
from support import EXAMPLES, big_asset, limits_at, series, small_asset

LINEAR = runpy.run_path(str(EXAMPLES / "designs" / "linear.py"))["design"]
DESIGNS = {"ramp_before": "ramp_before", "ramp_across": "ramp_across", "linear": LINEAR}
LOSSY = {"charge_efficiency": 0.93, "discharge_efficiency": 0.9}
each_design = pytest.mark.parametrize("name", DESIGNS)


class ClosedFormOnly(planner.Design):
    """The ramp takes the first third of the period."""

    def trajectory(self, before_mw, setpoint_mw, after_mw, ramp):
        return [(0, before_mw), (1 / 3, setpoint_mw), (1, setpoint_mw)]


def asset_under(design, rules=None, **keys):
    return big_asset(**keys, rules={"design": DESIGNS.get(design, design), **(rules or {})})


def power_by_second(name, setpoints_mw, up_mw_per_s, down_mw_per_s):
    """From the rule in words, for quarter-hours, in the middle of each second."""
    values, at_s = [0.0, *setpoints_mw, 0.0], np.arange(900 * len(setpoints_mw)) + 0.5
    points = []
    for k, (old, new) in enumerate(itertools.pairwise(values)):
        ramp_s = max((new - old) / up_mw_per_s, (old - new) / down_mw_per_s)
        start_s, end_s = {"ramp_before": (-ramp_s, 0), "ramp_across": (-300, 300), "linear": (0, 900)}[name]
        points += [(900 * k + start_s, old), (900 * k + end_s, new)]
    return np.interp(at_s, *np.array(points).T).reshape(-1, 900)


@pytest.mark.parametrize(
    ("design", "delivered_mw"), [("ramp_before", [4.209, 45.791, 0]), ("ramp_across", [4.167, 41.667, 4.167])]
)
def test_the_worked_numbers(design, delivered_mw):
    for settlement, status in (("delivered", "corrected"), ("schedule", "passes")):
        result = planner.check(series([0, 50, 0]), asset_under(design, {"settlement": settlement}))
        assert result.schedule["power_mw"].tolist() == pytest.approx(delivered_mw, abs=1e-3)
        assert result.schedule["setpoint_mw"].tolist() == [0, 50, 0]
        assert (result.summary["status"], result.summary["imbalance_mwh"] == 0) == (
            status,
            status == "passes",
        )


@each_design
@pytest.mark.parametrize("seed", range(3))
def test_each_closed_form_agrees_with_integration_on_a_fine_grid(name, seed):
    setpoints_mw = np.random.default_rng(seed).uniform(-50, 50, 12).round(3).tolist()
    asset = asset_under(name, energy_mwh=1000, ramp_down_percent_per_s=0.4, **LOSSY)
    result, power_mw = (
        planner.check(series(setpoints_mw), asset),
        power_by_second(name, setpoints_mw, 0.33, 0.2),
    )
    charge_mwh, discharge_mwh = ((sign * power_mw).clip(min=0).sum(axis=1) / 3600 for sign in (-1, 1))
    table = result.schedule
    assert table["power_mw"].tolist() == pytest.approx(power_mw.mean(axis=1), abs=1e-3)
    assert table["counter_activation_mwh"].tolist() == pytest.approx(
        np.minimum(charge_mwh, discharge_mwh), abs=1e-4
    )
    assert table["soe_mwh"].tolist() == pytest.approx(
        500 + np.cumsum(0.93 * charge_mwh - discharge_mwh / 0.9), abs=1e-3
    )
    drawn_s = (result.trajectory.index - result.trajectory.index[0]).total_seconds()
    drawn_mw = np.interp(np.arange(power_mw.size) + 0.5, drawn_s, result.trajectory["power_mw"])
    assert drawn_mw == pytest.approx(power_mw.ravel(), abs=1e-4)


def random_run(seed):
    """A design with a random choice of everything else that a plan can be given."""
    random = np.random.default_rng(seed)
    size, design = int(random.integers(1, 14)), [*DESIGNS, ClosedFormOnly()][seed % 4]

    def some(**options):
        return {key: value for key, value in options.items() if random.random() < 0.35}

    keys = some(
        daily_cycle_limit=0.4, self_discharge_percent_per_day=5, ramp_down_percent_per_s=0.2, soc_max=0.9
    )
    keys |= some(initial_power_mw=8, final_power_mw=-5, final_soe_min_mwh=19, charge_power_mw=30, **LOSSY)
    rules = some(settlement="schedule", max_step_mw=30, resolution_mw=0.1)
    asset = asset_under(
        design, rules, energy_mwh=40, ramp_percent_per_s=random.choice([0.66, 0.167, 0.1]), **keys
    )
    values = series(random.choice([-50, -20.5, 0, 13, 50], size).tolist())
    terms = some(limits=limits_at([size // 2], discharge_power_mw=10)) if size > 3 else {}
    if seed % 8 < 4:
        return asset, terms, planner.plan(values, asset, **terms)
    return asset, terms, planner.optimise(values * 2 + 40, asset, compare_without_ramp=False, **terms)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_a_plan_passes_when_it_is_read_back_and_lies_within_its_bound(seed):
    asset, terms, result = random_run(seed)
    summary, checked = result.summary, planner.check(result.schedule, asset, **terms)
    assert (summary["breaches"], checked.summary["status"]) == ([], "passes")
    assert checked.schedule["power_mw"].tolist() == pytest.approx(result.schedule["power_mw"].tolist())
    assert (summary["gap"] is None) == (seed % 4 == 3 and summary["method"] == "milp")
    model = result.model()
    assert min(row.slack() for row in model.component_data_objects(pyo.Constraint, active=True)) > -1e-4


@pytest.mark.slow
@each_design
def test_no_schedule_on_a_grid_beats_the_bound_or_by_much_the_plan(name):
    asset, request = asset_under(name, energy_mwh=20, ramp_percent_per_s=0.2, **LOSSY), series([-40, 45])
    summary, distances = planner.plan(request, asset).summary, []
    for setpoints_mw in itertools.product(np.linspace(-50, 0, 6), np.linspace(0, 50, 6)):
        tried = planner.check(request.to_frame("power_mw").assign(setpoint_mw=setpoints_mw), asset).summary
        distances += [] if tried["breaches"] else [tried["distance"]]
    assert summary["lower_bound"] <= summary["distance"] <= min(distances) + 0.05


@pytest.mark.slow
@each_design
def test_a_replan_keeps_the_set_points_that_closed_periods_rest_on(name):
    asset = asset_under(name)
    standing = planner.plan(series([20, 30, -10, 0, 40, 0]), asset).schedule
    again = planner.plan(series([0] * 6), asset, now="2026-01-15T12:11", standing=standing).schedule
    assert again["setpoint_mw"][:3].tolist() == standing["setpoint_mw"][:3].tolist()
    assert again["power_mw"][:2].tolist() == pytest.approx(standing["power_mw"][:2].tolist())
    assert abs(again["power_mw"].iloc[4]) < 10


@pytest.mark.slow
@each_design
def test_windows_come_near_the_plan_in_one_piece(name):
    asset = asset_under(name, {"period_minutes": 60}, daily_cycle_limit=1.5, ramp_percent_per_s=0.1, **LOSSY)
    prices = series((60 + 50 * np.sin(np.arange(84) / 2.1)).tolist(), minutes=60)
    whole = planner.optimise(prices, asset, compare_without_ramp=False).summary
    with short_windows():
        rolled = planner.optimise(prices, asset, compare_without_ramp=False)
    assert rolled.summary["method"] == "rolling"
    assert 0.99 * whole["profit_eur"] <= rolled.summary["profit_eur"] <= whole["upper_bound_eur"]
    assert whole["profit_eur"] <= rolled.summary["upper_bound_eur"]
    assert planner.check(rolled.schedule, asset).summary["status"] == "passes"


@each_design
def test_check_cuts_set_points_to_the_band_and_to_the_ramp(name):
    result = planner.check(
        series([50] * 8 + [-50] * 12), asset_under(name, ramp_percent_per_s=0.167, **LOSSY)
    )
    assert {"soe_min", "soe_max"} <= set(result.schedule["reason"])
    # The linear design starts each period at the last set-point, so a cut without look-ahead comes too late.
    is_inside = result.schedule["soe_mwh"].between(-1e-6, 100 + 1e-6).all()
    assert (is_inside, result.summary["status"]) == (
        (False, "breached") if name == "linear" else (True, "corrected")
    )
    assert "ramp" in set(
        planner.check(series([50, -50, 0]), asset_under(name, ramp_percent_per_s=0.167)).schedule["reason"]
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_an_exact_end_target_is_met_though_set_points_zigzag_around_zero(seed):
    """Idle periods are kinks of the linear design, and errors there add up over a day."""
    prices = series(90 + 25 * np.sin(np.arange(96) / 7.5) + np.random.default_rng(seed).normal(0, 4, 96))
    asset = asset_under("linear", final_soe_mwh=50, daily_cycle_limit=2, round_trip_efficiency=0.9)
    summary = planner.optimise(prices, asset, compare_without_ramp=False).summary
    assert (summary["breaches"], summary["gap"] < 0.02) == ([], True)


def test_an_extension_holds_under_a_design_and_the_files_are_written(tmp_path):
    def extend(model, times):
        model.cap = pyo.Constraint(expr=model.power_mw[1] + model.boundary_mw[1] <= 30)

    result = planner.plan(series([10, 40, 10]), asset_under("ramp_across"), extend=extend)
    assert result.schedule[["power_mw", "boundary_mw"]].iloc[1].sum() == pytest.approx(30, abs=0.01)
    with pytest.warns(planner.InputNotice, match="layr.json is left out"):
        result.write(tmp_path)
    sent = planner.read_schedule(tmp_path / "schedule.csv", asset_under("ramp_across"))
    assert planner.check(sent, asset_under("ramp_across")).summary["status"] == "passes"
    assert pd.read_csv(tmp_path / "submissions.csv")["power_mw"].tolist() == sent["setpoint_mw"].tolist()


@pytest.mark.parametrize("design", ["layr", *DESIGNS])
def test_the_largest_step_holds_with_any_design(design):
    asset, request = asset_under(design, {"max_step_mw": 20}), series([0, 50, 50, -50, 0])
    assert "step" in set(planner.check(request, asset).schedule["reason"])
    result = planner.plan(request, asset)
    assert np.abs(np.diff(result.schedule["setpoint_mw"], prepend=0, append=0)).max() == pytest.approx(
        20, abs=0.01
    )
    assert (result.summary["breaches"], result.summary["gap"] < 0.1) == ([], True)
    assert [breach["rule"] for breach in planner.check(series([20, 40]), asset).summary["breaches"]] == [
        "step"
    ]


@pytest.mark.slow
@each_design
def test_the_two_halves_of_each_design_agree(name):
    """On a slow ramp, which binds. The plans in the other tests check them on a fast one."""
    ramps = {"ramp_percent_per_s": 0.1, "ramp_down_percent_per_s": 0.05}
    assert planner.check_design(design_of(DESIGNS[name], 10), big_asset(**ramps)) is None


@pytest.mark.parametrize(("sign", "direction"), [(1, "down"), (-1, "up")])
def test_check_design_names_a_direction_in_which_no_step_fits(sign, direction):
    class OneWay(planner.Design):
        def trajectory(self, before_mw, setpoint_mw, after_mw, ramp):
            ramping = sign * (setpoint_mw - before_mw) / ramp.rise_mw
            return [(0, before_mw), (ramping, setpoint_mw), (1, setpoint_mw)]

    with pytest.raises(planner.InputError, match=f"every step {direction} is steeper than the ramp"):
        planner.check_design(OneWay(), big_asset())


def with_constraints(add):
    return type("Mine", (ClosedFormOnly,), {"add_constraints": lambda self, block, ramp: add(block)})()


def rows(rule):
    return with_constraints(lambda block: setattr(block, "c", pyo.Constraint(block.periods, rule=rule)))


def with_corners(corners):
    return type("Mine", (planner.Design,), {"trajectory": lambda self, *values: corners(*values[:3])})()


@pytest.mark.parametrize(
    ("design", "cause"),
    [
        (rows(lambda b, n: b.power_mw[n] == b.setpoint_mw[n]), "two halves disagree"),
        (rows(lambda b, n: b.charge_mwh[n] + b.discharge_mwh[n] <= 12), "two halves disagree"),
        (rows(lambda b, n: b.setpoint_mw[n] <= 49), "two halves disagree"),
        (rows(lambda b, n: b.setpoint_mw[n] ** 2 <= 1e4), "is not linear"),
        (with_constraints(lambda b: b.setpoint_mw[0].fix(1)), "fixes, bounds or replaces"),
        (with_constraints(lambda b: setattr(b, "o", pyo.Objective(expr=b.power_mw[0]))), "Objective"),
        (with_corners(lambda before, own, after: [(0, own), (1, own)]), "but the third starts at"),
        (with_corners(lambda before, own, after: [(0, before), (0.5, own)]), "the last at time 1"),
        (with_corners(lambda before, own, after: own), "pairs of a time and a power"),
    ],
)
def test_a_faulty_design_gets_an_error_and_never_a_proof(design, cause):
    with pytest.raises(planner.InputError, match=cause):
        planner.check_design(design, big_asset())
    with pytest.raises(planner.InputError, match=cause):
        planner.plan(series([10, 30, 0]), asset_under(design))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: asset_under("mine"), "should be one of"),
        (lambda: asset_under("linear", {"zero_crossing": False}), "only to design = 'layr'"),
        (lambda: asset_under("linear", tolerance={"soe_mwh": 1}), "only to design = 'layr'"),
        (lambda: small_asset(rules={"ramp_window_minutes": 5}), "only to design = 'ramp_across'"),
        (lambda: asset_under("ramp_across", {"ramp_window_minutes": 20}), "longer than a period"),
        (lambda: planner.plan(series([1]), asset_under("linear"), submission="two-step"), "needs drafts"),
        (lambda: planner.optimise(series([1]), asset_under("linear"), lot_mw=1), "cannot keep to lots"),
        (
            lambda: planner.check(series([1]).to_frame("power_mw").assign(draft_mw=2), asset_under("linear")),
            "draft",
        ),
    ],
)
def test_what_has_no_meaning_under_a_design_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
