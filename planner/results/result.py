"""What `plan`, `optimise`, `check` and `replay` return."""

from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from planner.errors import InputError
from planner.results.cash_flows import by_day, cash_flows
from planner.results.contract import contract_figures
from planner.results.profit import profit_flows
from planner.results.run import Run
from planner.results.submissions import timed_submissions
from planner.results.summary import FORMAT_VERSION, outcome_figures
from planner.results.tables import schedule_table, trades_table, trajectory_table
from planner_models.battery.plan import sent_mw
from planner_models.platform.correction import within_power


class Result:
    """A verified schedule with its figures: what `plan`, `optimise`, `check` and `replay` return.

    Its tables are DataFrames with times in the asset's zone, and have the columns of the files of the same
    names. A result can be pickled, and in a notebook it shows itself as a table.
    """

    def __init__(self, run: Run) -> None:
        self._run = run

    @cached_property
    def schedule(self) -> pd.DataFrame:
        """One row per period: `power_mw`, `soe_mwh`, the `reason` for a change, and more."""
        return schedule_table(self._run, self._run.outcome)

    @cached_property
    def platform_schedule(self) -> pd.DataFrame:
        """The same table for the platform's own correction of the untouched request."""
        return schedule_table(self._run, self._run.platform)

    @cached_property
    def trajectory(self) -> pd.DataFrame:
        """Instantaneous `power_mw` at each breakpoint, linear in between."""
        return trajectory_table(self._run.times, self._run.problem, self._run.outcome.curve)

    @cached_property
    def submissions(self) -> pd.DataFrame:
        """What to send and when, as a log that `replay` takes."""
        run = self._run
        finals, drafts = (
            within_power(run.problem, values)
            for values in (sent_mw(run.problem, run.outcome.plan), run.outcome.plan.draft_mw)
        )
        return timed_submissions(run.times, run.asset, finals, drafts, run.now)

    @cached_property
    def trades(self) -> pd.DataFrame:
        """What to buy or sell in each open period so that the position matches the schedule."""
        return trades_table(self._run)

    @cached_property
    def profit(self) -> pd.DataFrame:
        """Each period's price in EUR/MWh, and its profit in EUR with the parts of that.

        Raises:
            InputError: The result is not from `optimise`.
        """
        run = self._run
        if run.market is None or run.task is None:
            raise InputError("only a result of optimise has a profit")
        flows = profit_flows(run.market, run.task, run.outcome.plan)
        columns = {"price_eur_per_mwh": run.market.price, **flows, "profit_eur": sum(flows.values())}
        return pd.DataFrame(columns, index=run.times).round(9) + 0.0

    @property
    def events(self) -> pd.DataFrame:
        """Every acceptance, rejection and correction, with the columns of `Event`.

        Raises:
            InputError: The result is not from `replay` or `Platform`.
        """
        if self._run.events is None:
            raise InputError("only a replay has events")
        return self._run.events

    @property
    def differences(self) -> pd.DataFrame:
        """Each observed value beside the simulated one.

        Raises:
            InputError: The result is not from `check` with `observed`.
        """
        if self._run.differences is None:
            raise InputError("differences need observations: pass observed= to check")
        return self._run.differences

    @cached_property
    def costs(self) -> pd.DataFrame:
        """What imbalance brings in each period, in EUR, for this schedule and for the platform's correction.

        Raises:
            InputError: No imbalance prices were given.
        """
        run = self._run
        if run.prices is None:
            raise InputError("costs need prices: pass prices= to plan, check or replay")
        columns: dict[str, Any] = {}
        for prefix, outcome in (("", run.outcome), ("platform_", run.platform)):
            flows = {
                "imbalance_mwh": run.distance.imbalance_mwh(outcome.plan.power_mw),
                **cash_flows(run.distance, outcome.plan, run.prices),
            }
            columns |= {prefix + name: values.round(9) + 0.0 for name, values in flows.items()}
        return pd.DataFrame(columns, index=run.times)

    @cached_property
    def daily_costs(self) -> pd.DataFrame:
        """`costs` summed by local calendar day, with imbalance summed by its size."""
        sizes = {name: self.costs[name].abs() for name in ("imbalance_mwh", "platform_imbalance_mwh")}
        return by_day(self.costs.assign(**sizes)).round(6)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The `status`, the totals, the proved bound and the breaches: the content of `summary.json`."""
        run = self._run
        figures = outcome_figures(run, run.outcome)
        return {
            "format_version": FORMAT_VERSION,
            **run.findings,
            "start": run.times[0].isoformat(),
            "periods": len(run.times),
            "period_minutes": run.asset.rules.period_minutes,
            **figures,
            **contract_figures(run),
            "platform": dict(figures) if run.platform is run.outcome else outcome_figures(run, run.platform),
        }

    def plot(self) -> Any:
        """Draw the report's chart.

        Returns:
            A plotly figure.
        """
        from planner.results.report.dispatch_chart import dispatch_figure

        return dispatch_figure(self)

    def write(self, folder: str | PathLike[str]) -> None:
        """Write the same files as the command line does, all of them or none.

        Args:
            folder: Where they go. It is created if need be.

        Raises:
            InputError: A file cannot be written.
        """
        from planner.results.output.results import write_result

        write_result(self, Path(folder))

    def model(self) -> Any:
        """Get the mixed-integer linear program (MILP) behind the plan, to print, extend or solve yourself.

        It is a relaxation of the rules: its optimum is a bound on the best plan, in the summary's unit.

        Returns:
            A Pyomo `ConcreteModel` with this plan's values loaded.

        Raises:
            InputError: The horizon has more than 3,000 periods.
        """
        from planner.results.output.model_file import model_of

        return model_of(self._run)

    def write_model(self, path: str | PathLike[str]) -> None:
        """Write the MILP of `model` to a file that other solvers read.

        Args:
            path: A name that ends in `.lp` or `.mps`.

        Raises:
            InputError: The name ends otherwise, the file cannot be written, or the horizon is too long.
        """
        from planner.results.output.model_file import write_model

        write_model(self._run, Path(path))

    def _repr_html_(self) -> str:
        from planner.results.report.dispatch_page import result_view

        return result_view(self)

    def __repr__(self) -> str:
        summary = self.summary
        if "profit_eur" in summary:
            return (
                f"<Result {summary['status']}: {summary['profit_eur']:,.2f} EUR profit "
                f"in {summary['periods']} periods>"
            )
        return (
            f"<Result {summary['status']}: {summary['changed_periods']} "
            f"of {summary['periods']} periods changed, "
            f"{summary['imbalance_mwh']:.3f} MWh imbalance>"
        )


def run_of(result: Result) -> Run:
    return result._run
