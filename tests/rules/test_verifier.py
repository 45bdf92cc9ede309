"""The verifier refuses plans that are wrong in each way it is there to catch."""

import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from planner_models.battery.plan import deliver, trajectory
from planner_models.platform.correction import correct
from planner_models.verification import curve_checks, raw_limits, verdict, verifier
from planner_models.verification.verdict import VerificationError
from planner_models.verification.verifier import verify
from support import big_asset, horizon_for


def honest(values, **changes):
    horizon, values_mw = horizon_for(values, big_asset(**changes)), np.array(values, dtype=float)
    return horizon.problem, horizon.raw, correct(horizon.problem, values_mw, values_mw)[0]


def test_it_accepts_the_platforms_own_result():
    problem, raw, plan = honest([0, 50, 50, -50, -50, 0])
    assert verify(raw, plan, trajectory(problem, plan)).breaches == ()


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
    problem, raw, plan = honest([10, 20, -10])
    wrong = replace(plan, **{field: getattr(plan, field) + np.array([0, 1e-5, 0])})
    with pytest.raises(VerificationError, match=cause):
        verify(raw, wrong, trajectory(problem, plan))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"ramp_up_percent_per_s": 0.6598}, "upward ramp"),
        ({"ramp_down_percent_per_s": 0.6598}, "downward ramp"),
        ({"zero_crossing": False}, "single sign"),
        ({"initial_power_mw": 1.0}, "continuity"),
    ],
)
def test_it_refuses_a_curve_that_the_asset_cannot_follow(change, cause):
    problem, raw, plan = honest([10, 20, -10])
    with pytest.raises(VerificationError, match=cause):
        verify(replace(raw, **change), plan, trajectory(problem, plan))


@pytest.mark.parametrize("boundaries", [[19.99, -10, 0], [20, -9.99, 0], [20, -10, 0.01]])
def test_it_refuses_a_boundary_that_the_platform_would_not_pick(boundaries):
    problem, raw, plan = honest([10, 20, -10])
    other = deliver(problem, plan.power_mw, plan.draft_mw, np.array(boundaries, dtype=float))
    with pytest.raises(VerificationError, match="boundary rule"):
        verify(raw, other, trajectory(problem, other))


def test_it_refuses_a_mean_outside_the_cone():
    problem, raw, _ = honest([50])
    plan = deliver(problem, np.array([46.0]), np.array([46.0]), np.array([50.0]))
    with pytest.raises(VerificationError, match="mean power"):
        verify(raw, plan, trajectory(problem, plan))


def test_it_names_a_projection_above_the_bound_though_the_true_energy_is_below():
    problem, raw, plan = honest(
        [-1, 50], charge_efficiency=0.8, discharge_efficiency=0.8, initial_soe_mwh=99.8
    )
    tighter = replace(raw, soc_max=np.full(3, 0.999))
    (breach,) = verify(tighter, plan, trajectory(problem, plan)).breaches
    assert plan.soe_mwh[0] < 99.9
    assert (breach.rule, breach.position, breach.size) == ("soe_max", 1, pytest.approx(0.1))


@pytest.mark.parametrize("module", [verifier, curve_checks, raw_limits, verdict])
def test_it_takes_nothing_from_the_planner_but_the_plan_as_data(module):
    tree = ast.parse(Path(module.__file__).read_text("utf-8"))
    imported = {
        alias.name
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom)
        and "planner" in node.module
        and ".verification" not in node.module
        for alias in node.names
    }
    assert imported <= {"Plan", "Trajectory"}
    assert not [
        name for name in vars(raw_limits.RawLimits) if isinstance(vars(raw_limits.RawLimits)[name], property)
    ]


def test_it_refuses_a_planned_value_between_two_steps():
    problem, raw, plan = honest([10, 20.0004, -10])
    assert verify(raw, plan, trajectory(problem, plan)).breaches == ()
    with pytest.raises(VerificationError, match="final in whole steps"):
        verify(raw, plan, trajectory(problem, plan), planned=True)


@pytest.mark.parametrize(
    ("field", "cause"), [("closed_power_mw", "fixed final"), ("read_draft_mw", "fixed draft")]
)
def test_it_refuses_a_change_to_what_is_fixed(field, cause):
    problem, raw, plan = honest([10, 20, -10])
    verify(replace(raw, **{field: (10.0, 20.0)}), plan, trajectory(problem, plan), planned=True)
    with pytest.raises(VerificationError, match=cause):
        verify(replace(raw, **{field: (10.0, 20.001)}), plan, trajectory(problem, plan), planned=True)
