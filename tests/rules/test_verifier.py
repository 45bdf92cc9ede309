"""The verifier refuses plans that are wrong in each way it is there to catch."""

import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from planner_models.battery.plan import deliver, trajectory
from planner_models.platform.correction import correct
from planner_models.verification import verifier
from planner_models.verification.verifier import VerificationError, verify
from support import big_asset, problem_of


def honest(values, **changes):
    problem = problem_of(values, big_asset(**changes))
    plan, _ = correct(problem, problem.request_mw, problem.request_mw)
    return problem, plan


def test_it_accepts_the_platforms_own_result():
    problem, plan = honest([0, 50, 50, -50, -50, 0])
    assert verify(problem, plan, trajectory(problem, plan)).breaches == []


@pytest.mark.parametrize(
    ("field", "cause"),
    [
        ("power_mw", "mean power"),
        ("discharge_mwh", "discharge"),
        ("charge_mwh", "charge"),
        ("soe_mwh", "stored energy"),
        ("boundary_mw", "boundary power"),
    ],
)
def test_it_refuses_a_figure_that_the_curve_does_not_give(field, cause):
    problem, plan = honest([10, 20, -10])
    wrong = replace(plan, **{field: getattr(plan, field) + np.array([0, 1e-5, 0])})
    with pytest.raises(VerificationError, match=cause):
        verify(problem, wrong, trajectory(problem, plan))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"rise_mw": 296.9}, "upward ramp"),
        ({"fall_mw": 296.9}, "downward ramp"),
        ({"zero_crossing": False}, "single sign"),
        ({"initial_power_mw": 1.0}, "continuity"),
    ],
)
def test_it_refuses_a_curve_that_the_asset_cannot_follow(change, cause):
    problem, plan = honest([10, 20, -10])
    with pytest.raises(VerificationError, match=cause):
        verify(replace(problem, **change), plan, trajectory(problem, plan))


@pytest.mark.parametrize("boundaries", [[19.99, -10, 0], [20, -9.99, 0], [20, -10, 0.01]])
def test_it_refuses_a_boundary_that_the_platform_would_not_pick(boundaries):
    problem, plan = honest([10, 20, -10])
    other = deliver(problem, plan.power_mw, plan.draft_mw, np.array(boundaries, dtype=float))
    with pytest.raises(VerificationError, match="boundary rule"):
        verify(problem, other, trajectory(problem, other))


def test_it_refuses_a_mean_outside_the_cone():
    problem, _ = honest([50])
    plan = deliver(problem, np.array([46.0]), np.array([46.0]), np.array([50.0]))
    with pytest.raises(VerificationError, match="mean power"):
        verify(problem, plan, trajectory(problem, plan))


def test_it_names_a_projection_above_the_bound_though_the_true_energy_is_below():
    problem, plan = honest([-1, 50], charge_efficiency=0.8, discharge_efficiency=0.8, initial_soe_mwh=99.8)
    tighter = replace(problem, soe_max_mwh=np.full(3, 99.9))
    (breach,) = verify(tighter, plan, trajectory(problem, plan)).breaches
    assert plan.soe_mwh[0] < 99.9
    assert (breach.rule, breach.position, breach.size) == ("soe_max", 1, pytest.approx(0.1))


def test_it_shares_no_code_with_the_closed_form_or_the_milp():
    tree = ast.parse(Path(verifier.__file__).read_text("utf-8"))
    imported = {
        alias.name
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and "planner" in node.module
        for alias in node.names
    }
    assert imported == {"Plan", "Trajectory", "Problem"}
