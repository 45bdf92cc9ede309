"""The platform's published equations, transcribed literally, against the product."""

from math import sqrt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner_models.battery.geometry import mean_discharge
from planner_models.battery.period import Period, boundary_range, cone

T_SP = 900
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)
share = st.floats(0, 1)


def published_cone(p_b, r, p_rated, p_ch, p_dsch):
    k = 100 / (2 * r * p_rated * T_SP)
    p_max = p_b + r * p_rated * T_SP / 200 - k * max(p_b + r * p_rated * T_SP / 100 - p_dsch, 0) ** 2
    p_min = p_b - r * p_rated * T_SP / 200 + k * max(-p_b + r * p_rated * T_SP / 100 - p_ch, 0) ** 2
    return p_min, p_max


def early_window(p_b, p_f, r, p_rated):
    return 0 if p_b * p_f > 0 or p_b == 0 else 200 * abs(p_b) / (r * p_rated)


def published_highest_boundary(p_b, p_f, r, p_rated, p_ch, p_dsch):
    if p_f >= -(1 - 400 * p_dsch / (r * p_rated * T_SP)) * p_ch:
        return p_dsch
    t_eca = early_window(p_b, p_f, r, p_rated)
    root = 2 * r * T_SP * p_rated * p_ch / 100 * ((T_SP - t_eca) / T_SP + p_f / p_ch) - (p_ch - abs(p_b)) ** 2
    return min(p_dsch, -p_ch + sqrt(max(root, 0)))


def published_lowest_boundary(p_b, p_f, r, p_rated, p_ch, p_dsch):
    if p_f <= (1 - 400 * p_ch / (r * p_rated * T_SP)) * p_dsch:
        return -p_ch
    t_eca = early_window(p_b, p_f, r, p_rated)
    root = (
        2 * r * T_SP * p_rated * p_dsch / 100 * ((T_SP - t_eca) / T_SP - p_f / p_dsch)
        - (p_dsch - abs(p_b)) ** 2
    )
    return max(-p_ch, p_dsch - sqrt(max(root, 0)))


def published_least_energy(p_b, r, p_rated):
    return 50 * p_b**2 / (3600 * r * p_rated)


def period(r, p_rated=50.0, p_ch=50.0, p_dsch=50.0):
    step = r / 100 * p_rated * T_SP
    return Period(-p_ch, p_dsch, -p_ch, p_dsch, step, step, True)


@seeded
@given(st.floats(0.02, 5), st.floats(5, 50), st.floats(5, 50), share)
def test_the_published_cone_holds_for_any_equal_ramps(r, p_ch, p_dsch, where):
    start = -p_ch + where * (p_ch + p_dsch)
    assert cone(period(r, 50, p_ch, p_dsch), start) == pytest.approx(
        published_cone(start, r, 50, p_ch, p_dsch), abs=1e-8
    )


@seeded
@given(st.floats(0.445, 5), st.floats(5, 50), share, share)
def test_the_published_boundary_range_holds_for_fast_ramps_and_equal_power(r, power, where, mean_share):
    limits, start = period(r, 50, power, power), power * (2 * where - 1)
    low, high = cone(limits, start)
    mean = low + mean_share * (high - low)
    published = [
        formula(start, mean, r, 50, power, power)
        for formula in (published_lowest_boundary, published_highest_boundary)
    ]
    assert boundary_range(limits, start, mean) == pytest.approx(published, abs=3e-3)


@seeded
@given(st.floats(0.445, 5), st.floats(0, 50), st.floats(0, 50))
def test_the_published_least_energy_holds_for_fast_ramps(r, start, end):
    step = period(r).rise_mw
    published = published_least_energy(start, r, 50) + published_least_energy(end, r, 50)
    assert mean_discharge(start, end, 0.0, step, step) / 4 == pytest.approx(published, abs=1e-9)
    assert mean_discharge(-start, -end, 0.0, step, step) / 4 == pytest.approx(published, abs=1e-9)


@pytest.mark.parametrize(
    ("start", "mean", "right", "published"), [(0, 0, 31.128, 20.817), (20, 10, 35.894, 40.100)]
)
def test_the_published_boundary_is_wrong_for_a_slow_ramp(start, mean, right, published):
    assert boundary_range(period(0.167), start, mean)[1] == pytest.approx(right, abs=1e-3)
    assert published_highest_boundary(start, mean, 0.167, 50, 50, 50) == pytest.approx(published, abs=1e-3)


def test_the_published_threshold_is_too_generous_for_unequal_power():
    assert published_highest_boundary(50, -2, 0.66, 50, 10, 50) == 50
    assert boundary_range(period(0.66, 50, 10, 50), 50, -2)[1] == pytest.approx(-10 + sqrt(594 * 8 - 60**2))


def test_the_edge_of_the_cone_has_no_negative_root():
    for start in np.linspace(-50, 50, 101):
        low, high = cone(period(0.66), start)
        assert boundary_range(period(0.66), start, low) == (-50, -50)
        assert boundary_range(period(0.66), start, high) == (50, 50)
