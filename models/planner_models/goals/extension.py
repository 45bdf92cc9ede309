"""The constraints and cost that a researcher adds, as arrays over the whole horizon.

They are read once. A window gets the very same rows, with numbers in place of the periods outside it, so
that an index or a sum means the same however the horizon is planned.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from planner_models.battery.geometry import Flags, Floats, Indices
from planner_models.battery.plan import Plan
from planner_models.goals.limits import Limit, Tier
from planner_models.goals.objective import Objective
from planner_models.linear.completion import best_completion
from planner_models.linear.matrix import Program

PLAN_VARIABLES = (
    "power_mw",
    "boundary_mw",
    "soe_mwh",
    "charge_mwh",
    "discharge_mwh",
    "long_mwh",
    "short_mwh",
)
AT_INSTANTS = ("boundary_mw", "soe_mwh")
OWN = -1
"""Marks a variable of the extension's own."""

# How many rows away from a window's periods the extension's own variables are followed. A chain such as a
# least running time leads through the whole horizon, and all of it would be too much for each window.
_MOST_LINKS = 100


def plan_values(objective: Objective, plan: Plan) -> Floats:
    """A row for each of `PLAN_VARIABLES`, and a column for each period that `plan` covers."""
    long_mwh = objective.part(0, len(plan.power_mw)).imbalance_mwh(plan.power_mw)
    sides = {"long_mwh": long_mwh.clip(min=0), "short_mwh": (-long_mwh).clip(min=0)}
    return np.array([sides[name] if name in sides else getattr(plan, name) for name in PLAN_VARIABLES])


@dataclass(frozen=True, eq=False)
class Source:
    """The Pyomo model that `extend` was given, the `Task` behind it, and the cost that `extend` returned."""

    model: Any
    task: Any
    cost: Any
    variables: list[Any]
    """For each column of the `Extension` as it was read."""

    def __reduce__(self) -> Any:
        """A model with rules cannot be pickled, and a worker does not need it. It arrives as None."""
        return type(None), ()


@dataclass(frozen=True, eq=False)
class Extension:
    program: Program
    """Every row is `≤ high`; an equality is two rows. The cost is in multiples of the objective's scale."""
    variable: Indices
    """For each column, its place in `PLAN_VARIABLES`, or `OWN`."""
    period: Indices
    """For each column of the plan, its period, or the instant at that period's end."""
    row_names: tuple[str, ...]
    opposite: Indices
    """For each half of an equality, how many rows away the other half lies."""
    has_cost: bool
    source: Source | None = field(compare=False)

    @cached_property
    def is_own(self) -> Flags:
        return self.variable == OWN

    @property
    def limit(self) -> Limit:
        rows = self.program.rows
        return Limit(
            "added_row",
            "Σ coefficient · variable ≤ bound + o",
            Tier.EXTENSION,
            None,
            rows,
            self.opposite,
            at_every_corner=False,
        )

    def dearest(self, period_h: float) -> float:
        """About the most that one MWh can change the cost, directly or through a variable of its own."""
        rows, cost = self.program.rows, np.abs(self.program.cost)
        size, own = np.abs(rows.value), self.is_own[rows.column]
        pull = np.zeros(len(rows))
        np.maximum.at(pull, rows.row_of_entry[~own], size[~own])
        through_own = cost[rows.column[own]] * pull[rows.row_of_entry[own]] / size[own]
        return float(max(cost.max(initial=0.0), through_own.max(initial=0.0))) / min(period_h, 1.0)

    def values_in(self, objective: Objective, plan: Plan) -> Floats:
        """For each column, its value in `plan`, which may cover only the leading periods; else NaN."""
        table = plan_values(objective, plan)
        known = ~self.is_own & (self.period < table.shape[1])
        values = np.full(len(known), np.nan)
        values[known] = table[self.variable[known], self.period[known]]
        return values

    def judge(self, objective: Objective, plan: Plan) -> tuple[Floats, float]:
        """The violation of each row, and the cost. Variables of its own are set to their best values."""
        program, x = self.program, self._completed(objective, plan)
        return program.rows.at(x) - program.rows.high, float(program.cost @ x + program.offset)

    def _completed(self, objective: Objective, plan: Plan) -> Floats:
        x = self.values_in(objective, plan)
        if self.is_own.any():
            x[self.is_own] = best_completion(self.program.with_values(x))
        return x

    def load_values(self, objective: Objective, plan: Plan) -> None:
        """Give the Pyomo variables that the extension used their values in `plan`."""
        assert self.source is not None
        for variable, value in zip(
            self.source.variables, self._completed(objective, plan).tolist(), strict=True
        ):
            variable.set_value(value, skip_validation=True)

    def binding_periods(self, objective: Objective, plan: Plan, step_mw: float) -> Indices:
        """Periods whose power is held by a row that concerns them and at most one other."""
        rows = self.program.rows
        on_power = self.variable[rows.column] == PLAN_VARIABLES.index("power_mw")
        is_local = np.bincount(rows.row_of_entry, on_power, len(rows)) <= 2
        binds = self.judge(objective, plan)[0] > -2 * step_mw
        return np.unique(self.period[rows.column[on_power & (is_local & binds)[rows.row_of_entry]]])

    def longest_span(self) -> int:
        """The most periods that one row, or one variable of its own, ties together."""
        first, last = self._spans()
        return int((last - first).max(initial=0))

    def _spans(self) -> tuple[Indices, Indices]:
        """For each column, the first and the last period in the rows that it appears in."""
        rows, far = self.program.rows, 2**31
        ends = []
        for sign in (-1, 1):
            by_row = rows.highest(np.where(self.is_own, -far, sign * self.period), -far)
            by_column = np.full(len(self.period), -far)
            np.maximum.at(by_column, rows.column, by_row[rows.row_of_entry])
            ends.append(sign * by_column)
        return ends[0], ends[1]

    def after(self, count: int, values: Floats) -> "Extension":
        """For the periods from `count` on, given the `values` of those before."""
        rest = self._with_values(np.where(self.period < count, values, np.nan))
        return replace(rest, period=rest.period - count).with_rows(rest.program.rows.count > 0)

    def before(self, stop: int, values: Floats | None) -> "Extension":
        """For the periods before `stop`. Rows that reach further take the expected `values`, or else go."""
        later = ~self.is_own & (self.period >= stop)
        part = self if values is not None else self.with_rows(~self.program.rows.having(later))
        part = part._with_values(np.where(later, 0.0 if values is None else values, np.nan))
        part = replace(part, program=replace(part.program, offset=0.0))
        return part._linked_to(~part.is_own)

    def within(self, start: int, stop: int) -> "Extension":
        """The rows that lie wholly in these periods, and a share of the cost.

        Over subproblems that cover the horizon the shares add up to the whole, so their bounds do too.
        """
        program, first = self.program, self._spans()[0]
        home = np.where(self.is_own, np.where(first < 2**31, first, 0), self.period)
        at_home = (home >= start) & (home < stop)
        share = replace(program, cost=program.cost * at_home, offset=program.offset * (start == 0))
        outside = ~self.is_own & ~at_home
        part = replace(self, program=share).with_rows(~program.rows.having(outside))
        part = part._with_values(np.where(outside, 0.0, np.nan))
        part = replace(part, period=part.period - start)
        return part._linked_to(~part.is_own | (part.program.cost != 0))

    def _linked_to(self, seeds: Flags) -> "Extension":
        rows, linked = self.program.rows, seeds.copy()
        for _ in range(_MOST_LINKS):
            keep, before = rows.having(linked), linked.sum()
            linked[rows.column[keep[rows.row_of_entry]]] = True
            if linked.sum() == before:
                break
        keep &= ~rows.repeats_a_tighter_bound() | (self.opposite != 0)
        return self.with_rows(keep)._with_values(np.where(linked, np.nan, 0.0))

    def with_rows(self, keep: Flags) -> "Extension":
        names = tuple(compress(self.row_names, keep))
        program = replace(self.program, rows=self.program.rows.select(keep))
        return replace(self, program=program, row_names=names, opposite=self.opposite[keep])

    def _with_values(self, values: Floats) -> "Extension":
        """Without the columns that have a value."""
        keep = np.isnan(values)
        return replace(
            self,
            program=self.program.with_values(values),
            variable=self.variable[keep],
            period=self.period[keep],
        )
