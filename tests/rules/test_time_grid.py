"""A plain LP over a fine time grid confirms the closed form, where the published formulas fail too."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from planner_models.battery.geometry import mean_discharge
from planner_models.battery.period import Period, boundary_range, cone

STEPS = 600
WEIGHTS = np.r_[0.5, np.ones(STEPS - 1), 0.5] / STEPS
LAST = np.r_[np.zeros(STEPS), 1.0]
NONE = np.zeros(STEPS + 1)

# Charge and discharge power, rise and fall per period, start, mean.
CASES = [
    (50, 50, 297, 297, 0, -40),
    (50, 50, 75.15, 75.15, 0, 0),
    (50, 50, 75.15, 75.15, 20, 10),
    (10, 50, 297, 297, 50, -2),
    (50, 20, 40, 150, -30, -20),
    (30, 50, 200, 25, 45, 40),
    (50, 50, 12, 9, -45, -44),
]


def least(case, power_cost, positive_cost=NONE, mean=None, end=None, floor=None):
    """Variables are power at each step, then its positive part."""
    charge, discharge, rise, fall, start, _ = case
    step = sparse.hstack(
        [sparse.diags([-1.0, 1.0], [0, 1], (STEPS, STEPS + 1)), sparse.csr_matrix((STEPS, STEPS + 1))]
    )
    above = sparse.hstack([sparse.eye(STEPS + 1), -sparse.eye(STEPS + 1)])
    bounds = [(-charge if floor is None else floor, discharge)] * (STEPS + 1) + [(0, None)] * (STEPS + 1)
    bounds[0] = (start, start)
    if end is not None:
        bounds[STEPS] = (end, end)
    equality = {} if mean is None else {"A_eq": [np.r_[WEIGHTS, NONE]], "b_eq": [mean]}
    limits = np.r_[np.full(STEPS, rise / STEPS), np.full(STEPS, fall / STEPS), NONE]
    solved = linprog(
        np.r_[power_cost, positive_cost],
        sparse.vstack([step, -step, above]),
        limits,
        bounds=bounds,
        **equality,
    )
    assert solved.success
    return solved.fun


def period_of(case, zero_crossing=True):
    charge, discharge, rise, fall, _, _ = case
    return Period(-charge, discharge, -charge, discharge, rise, fall, zero_crossing)


@pytest.mark.parametrize("case", CASES)
def test_cone(case):
    assert cone(period_of(case), case[4]) == pytest.approx(
        (least(case, WEIGHTS), -least(case, -WEIGHTS)), abs=1e-3
    )


@pytest.mark.parametrize("case", CASES)
def test_boundary_range(case):
    on_grid = least(case, LAST, mean=case[5]), -least(case, -LAST, mean=case[5])
    assert boundary_range(period_of(case), *case[4:]) == pytest.approx(on_grid, abs=5e-3)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("share", [0.05, 0.5, 0.95])
def test_no_curve_discharges_less(case, share):
    _, _, rise, fall, start, mean = case
    low, high = boundary_range(period_of(case), start, mean)
    end = low + share * (high - low)
    assert mean_discharge(start, end, mean, rise, fall) == pytest.approx(
        least(case, NONE, WEIGHTS, mean, end), abs=1e-3
    )


@pytest.mark.parametrize(
    "case", [(50, 50, 297, 297, 50, 6), (50, 50, 75.15, 60, 20, 10), (50, 50, 30, 30, 45, 40)]
)
def test_without_zero_crossing(case):
    limits, (start, mean) = period_of(case, zero_crossing=False), case[4:]
    assert cone(limits, start)[0] == pytest.approx(least(case, WEIGHTS, floor=0), abs=1e-3)
    on_grid = least(case, LAST, mean=mean, floor=0), -least(case, -LAST, mean=mean, floor=0)
    assert boundary_range(limits, start, mean) == pytest.approx(on_grid, abs=5e-3)
