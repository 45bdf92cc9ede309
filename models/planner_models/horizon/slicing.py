"""Cuts a window out of a problem, starting from the state that a plan's settled periods leave."""

from dataclasses import fields, replace

import numpy as np

from planner_models.battery.geometry import Floats
from planner_models.battery.plan import Plan
from planner_models.battery.problem import Problem


class Settled:
    """A plan under construction. Periods before `count` are final.

    The boundary before period `count` rests on that period's draft, so the values that settle it are
    kept too, as `next_power_mw` and `next_draft_mw`.
    """

    def __init__(self, size: int) -> None:
        self.plan = Plan(*(np.zeros(size) for _ in fields(Plan)))
        self.count = 0
        self.next_power_mw: tuple[float, ...] = ()
        self.next_draft_mw: tuple[float, ...] = ()

    def extend(self, part: Plan, count: int) -> None:
        """Take the first `count` periods of `part`, which starts where this plan ends."""
        for field in fields(Plan):
            getattr(self.plan, field.name)[self.count : self.count + count] = getattr(part, field.name)[
                :count
            ]
        self.count += count


def window(problem: Problem, settled: Settled, stop: int) -> Problem:
    start, plan = settled.count, settled.plan

    def cut(values: Floats | None) -> Floats | None:
        return None if values is None else values[start:stop]

    budgets = [
        replace(
            budget,
            start=max(budget.start - start, 0),
            stop=min(budget.stop, stop) - start,
            used_cycles=budget.used_cycles + problem.cycles_spent(budget, plan.discharge_mwh[:start]),
        )
        for budget in problem.budgets
        if budget.start < stop and budget.stop > start
    ]
    return replace(
        problem,
        request_mw=problem.request_mw[start:stop],
        charge_limit_mw=problem.charge_limit_mw[start : stop + 1].copy(),
        discharge_limit_mw=problem.discharge_limit_mw[start : stop + 1].copy(),
        energy_limit_mwh=problem.energy_limit_mwh[start : stop + 1],
        soe_min_mwh=problem.soe_min_mwh[start : stop + 1].copy(),
        soe_max_mwh=problem.soe_max_mwh[start : stop + 1].copy(),
        initial_power_mw=float(plan.boundary_mw[start - 1]) if start else problem.initial_power_mw,
        initial_soe_mwh=float(plan.soe_mwh[start - 1]) if start else problem.initial_soe_mwh,
        final_soe_mwh=problem.final_soe_mwh if stop == problem.size else None,
        budgets=tuple(budgets),
        fixed_power_mw=problem.fixed_power_mw[start:stop] or settled.next_power_mw,
        fixed_draft_mw=problem.fixed_draft_mw[start:stop] or settled.next_draft_mw,
        long_weight=cut(problem.long_weight),
        short_weight=cut(problem.short_weight),
        first_period=problem.first_period + start,
        inherited_allowance_mwh=problem.allowance_mwh[start:stop],
    )
