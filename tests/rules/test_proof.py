"""No cut, chord, DP interval or price between subproblems may cut off a real plan."""

from dataclasses import replace

import numpy as np
import pytest

import planner
from planner.results.result import run_of
from planner_models.errors import DroppedBound
from planner_models.goals.objective import nearest
from planner_models.goals.ranking import Task
from planner_models.horizon.one_piece import sound_bound
from planner_models.horizon.presets import Presets
from planner_models.horizon.subproblems import Decomposition
from planner_models.linear.highs import Solver
from planner_models.platform.correction import correct, within_power
from planner_models.search.dp_bound.network import FlowPrices, Network
from planner_models.search.dp_bound.refining import DpBound
from planner_models.search.lagrangian_cuts import choose_spans
from planner_models.search.options import SearchOptions
from planner_models.search.relaxation import Relaxation
from planner_models.search.relaxation_error import relaxation_error_mwh
from planner_models.search.repair import followed_with_margins
from planner_models.search.warm_start import NO_WARM_START
from random_problems import random_case, random_replan
from support import ROOT, big_asset, load_case, series, small_asset, task_of

LOSSY = {"charge_efficiency": 0.93, "discharge_efficiency": 0.95}


def swinging_task(seed, size=16):
    """Where the relaxation is weak: a slow ramp, a full battery, and swings or prices that reward waste."""
    rng = np.random.default_rng(seed)
    rules = {"wear_weight": 0.0, "zero_crossing": seed % 4 != 3}
    asset = big_asset(
        **LOSSY, ramp_percent_per_s=0.17, daily_cycle_limit=0.6, initial_soe_mwh=90, rules=rules
    )
    if seed % 2:
        return task_of(rng.choice([-50, -50, -50, 0, 0, 50], size), asset)
    prices = series(rng.normal(-100, 8, size))
    return run_of(
        planner.optimise(
            prices, asset, stored_energy_eur_per_mwh=5, time_limit_s=0, compare_without_ramp=False
        )
    ).task


def other_plans(task, near_mw, seed, count):
    """Clean plans that no search made: the platform's correction of `near_mw` with ever more noise."""
    rng = np.random.default_rng(seed)
    for noise_mw in np.geomspace(0.3, 40, count):
        values_mw = within_power(
            task.problem, near_mw + rng.normal(0, noise_mw, len(near_mw)) * (rng.random(len(near_mw)) < 0.4)
        )
        found = followed_with_margins(task, correct(task.problem, values_mw, values_mw)[0], rounds=6)
        if found.clean:
            yield found


@pytest.mark.slow
def test_lagrangian_cuts_and_refined_chords_admit_plans_that_are_not_the_planners():
    lifted, refined = np.sum([assert_tightening_admits_other_plans(seed) for seed in range(4)], axis=0)
    assert lifted >= 1
    assert refined >= 1


def assert_tightening_admits_other_plans(seed):
    """Returns whether the cuts lifted the bound, and whether any chord was split."""
    task = swinging_task(seed)
    relaxation = Relaxation(task, gap=0.0)
    first = answer = relaxation.solve_linear(lambda _: 0.01, np.inf)
    start = next(other_plans(task, relaxation.compiled.plan_of(answer.x).power_mw, seed, 4)).plan
    for length in (4, 6):
        spans = choose_spans(relaxation_error_mwh(relaxation.compiled, answer.x), 1e-3, length)
        enforced = relaxation.solve_spans(answer.x, spans, start, 0.01, np.inf, most_nodes=50)
        near_mw = relaxation.compiled.plan_of(enforced).power_mw
        relaxation.add_breakpoints(enforced, 1e-3)
        answer = relaxation.solve_linear(lambda _: 0.01, np.inf)
    compiled = relaxation.compiled

    program = replace(
        compiled.program(task.allowed_slack + 1e-6, task.violation_cost), rows=relaxation.rows_and_duals()[0]
    )
    plans = list(other_plans(task, near_mw, seed, 8))
    assert len(plans) >= 4
    for found in plans:
        low, high, plan = program.low.copy(), program.high.copy(), found.plan
        for columns, values in (
            (compiled.columns("power_mw"), plan.power_mw),
            (compiled.boundary[1:], plan.boundary_mw),
            (compiled.columns("discharge_mwh"), plan.discharge_mwh),
        ):
            low[columns], high[columns] = values - 1e-6, values + 1e-6
        solver = Solver()
        solver.load(replace(program, low=low, high=high))
        assert -np.inf < solver.solve().bound <= found.objective + 1e-4
    return answer.bound > first.bound + 1e-3, max(map(len, compiled.mesh)) > 3


@pytest.mark.parametrize("seed", range(400, 440))
def test_the_dp_has_a_path_that_costs_no_more_than_any_real_plan(seed):
    """The plan is made the request and its intervals are cut fine, so that the two costs are nearly equal."""
    rng, case = np.random.default_rng(seed), random_case(seed, most_periods=10, ramps=(0.02, 1))
    if seed % 4 == 0:
        run = run_of(random_replan(case, seed, time_limit_s=0)[2])
        problem, plan = run.problem, run.outcome.plan
    else:
        problem = replace(
            run_of(planner.check(case.request, case.asset, limits=case.limits)).problem,
            two_step=seed % 4 == 1,
        )
        values_mw = case.request.to_numpy()
        plan = correct(problem, values_mw, values_mw[::-1].copy() if problem.steers_drafts else values_mw)[0]
        plan = followed_with_margins(Task(problem, nearest(problem, values_mw, 0.0)), plan, rounds=1).plan
    distance = nearest(problem, plan.power_mw, wear_weight=0.5)
    objective = replace(
        distance,
        long_cost=30 * distance.long_cost,
        short_cost=30 * distance.short_cost,
        allowance_mwh=plan.discharge_mwh * 0.9,
    )
    task = Task(problem, objective)
    if task.judge(plan).faults.power_mw:
        pytest.skip("no ramp could meet the power limits")
    network, boundary_mw = Network(task), np.append(problem.initial_power_mw, plan.boundary_mw)
    for _ in range(6):
        intervals = network.intervals
        at_plan = (intervals.low_mw <= boundary_mw[intervals.boundary]) & (
            boundary_mw[intervals.boundary] <= intervals.high_mw
        )
        network.split(np.flatnonzero(at_plan & intervals.in_use & (intervals.high_mw > intervals.low_mw)))
    for _ in range(4):
        prices = FlowPrices(rng.normal(0, problem.period_h, problem.size), rng.normal(0, 1, problem.size))
        cost = (
            objective.sum_over_periods(plan)
            + prices.per_mw @ plan.power_mw
            + prices.per_mwh_discharged @ plan.discharge_mwh
        )
        assert -np.inf < network.paths(prices).cheapest <= cost + 1e-4


@pytest.mark.parametrize("seed", range(3, 7))
def test_the_dp_bound_passes_the_linear_one_but_no_real_plan(seed):
    task = swinging_task(seed, size=12)
    relaxation = Relaxation(task, gap=0.0)
    linear = relaxation.solve_linear(lambda _: 0.001, np.inf)
    plans = list(other_plans(task, relaxation.compiled.plan_of(linear.x).power_mw, seed, 8))
    dp_bound = DpBound(
        relaxation.compiled, *relaxation.rows_and_duals(), SearchOptions(0.001, np.inf, patient=True)
    )
    bound = max(dp_bound.bounds(lambda: (plans[0].plan, plans[0].objective)))
    plans += [
        found
        for relaxed in dp_bound.relaxed_solutions()
        for found in other_plans(task, relaxed.power_mw, seed, 8)
    ]
    assert linear.bound < bound <= min(found.objective for found in plans)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8, 12))
def test_subproblems_bound_the_whole_at_any_prices_and_from_any_plan(seed):
    task, rng = swinging_task(seed, size=12), np.random.default_rng(seed)
    relaxation = Relaxation(task, gap=0.0)
    relaxed = relaxation.compiled.plan_of(relaxation.solve_linear(lambda _: 0.01, np.inf).x)
    plans, splits = list(other_plans(task, relaxed.power_mw, seed, 8)), np.array([4, 9, 12])
    good = (
        relaxation.future_soe_costs()[splits - 1],
        relaxation.limit_prices("cycle_budget") * task.problem.rated_energy_mwh,
    )
    for (soe_costs, cycle_costs), known in (
        (good, plans[-1]),
        ((rng.normal(0, 0.5, 3), rng.uniform(0, 30, 1)), plans[0]),
    ):
        decomposition = Decomposition(task, known.plan, splits.tolist(), soe_costs, cycle_costs)
        decomposition.raise_bounds([0, 1, 2], Presets(0.005, patient=True), map)
        bound = decomposition.bound
        assert -np.inf < bound <= min(found.objective for found in plans)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_warm_start_changes_no_bound_even_if_it_is_of_another_task(seed):
    def solved(task, start):
        relaxation = Relaxation(task, gap=0.0, start=start)
        return relaxation.solve_linear(lambda _: 1e-4, np.inf).bound, relaxation.warm_start()

    task = swinging_task(seed)
    cold, own = solved(task, NO_WARM_START)
    assert np.isfinite(cold)
    for start in (own, own.part(3, 12), solved(swinging_task(seed + 1), NO_WARM_START)[1]):
        assert solved(task, start)[0] == pytest.approx(cold, abs=2e-3)


def test_a_dp_bound_that_is_exact_at_once_still_improves_the_plan():
    asset = small_asset(final_soe_mwh=7, charge_efficiency=0.93, discharge_efficiency=0.91)
    assert planner.plan(series([0] * 4), asset).summary["distance"] == pytest.approx(3.253, abs=0.01)


@pytest.mark.parametrize(
    ("case", "proved_by"),
    [
        ("random", "closed-form"),
        ("overcharge", "lp-relaxation"),
        pytest.param("slow-ramp", "dp-bound", marks=pytest.mark.slow),
    ],
)
def test_the_summary_says_what_proved_the_bound(case, proved_by):
    assert (
        planner.plan(*load_case(ROOT / "tests" / "data" / "cases" / case)).summary["bound_method"]
        == proved_by
    )


def test_a_bound_above_a_plan_is_an_error_in_every_test():
    with pytest.raises(DroppedBound):
        sound_bound(10.1, 0.0, objective=10.0)
