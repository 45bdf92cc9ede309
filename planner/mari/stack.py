"""`planner.stack_activations`: the tie-line plan that a set of activations adds up to."""

from datetime import datetime
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from planner.errors import InputError, did_you_mean
from planner.inputs.asset import Asset
from planner.inputs.clock import as_index
from planner.inputs.readings import READING, readings_of
from planner.inputs.series import Table, local_moment, nanoseconds
from planner.mari.battery import Followed, follow_curve
from planner.mari.table import checked_activations
from planner.results.summary import FORMAT_VERSION, tidy
from planner_models.battery.geometry import Floats
from planner_models.regimes.polyline import Polyline
from planner_models.regimes.stacking import Integers, block_means_mw, stacked_curve

_QUARTER_MS = 900_000


def stack_activations(
    activations: pd.DataFrame,
    *,
    ramp_minutes: float = 10.0,
    lead_minutes: float = 5.0,
    timezone: str = "Europe/Berlin",
) -> "ActivationStack":
    """Add up ramped activations of MARI, the European platform for manual balancing reserve (mFRR).

    Args:
        activations: Rows with `type`, `power_mw` and `start`, and optionally `end` and `border`, as from
            `read_activations`.
        ramp_minutes: How long each activation takes to ramp in, and to ramp out.
        lead_minutes: How long before its start, and before its end, the ramp begins.
        timezone: The zone of results, and of times that name none.

    Returns:
        The summed curve, which is the plan for the tie-line.

    Raises:
        InputError: An argument cannot be used.
    """
    if not 0.01 <= ramp_minutes <= 240:
        raise InputError(f"ramp time = {ramp_minutes:g}: should be from 0.01 to 240 minutes")
    if not 0 <= lead_minutes <= 240:
        raise InputError(f"lead time = {lead_minutes:g}: should be from 0 to 240 minutes")
    checked = checked_activations(activations, timezone)
    checked.attrs[READING] = getattr(activations, "attrs", {}).get(READING)
    return ActivationStack(
        checked,
        round(ramp_minutes * 60_000),
        round(lead_minutes * 60_000),
        timezone,
    )


class ActivationStack:
    """What `stack_activations` returns. Its tables have a `border` column if the activations do."""

    def __init__(self, activations: pd.DataFrame, ramp_ms: int, lead_ms: int, timezone: str) -> None:
        self._activations, self._ramp_ms, self._lead_ms, self._timezone = (
            activations,
            ramp_ms,
            lead_ms,
            timezone,
        )
        start_ms, end_ms, _ = _arrays(activations)
        first = (int(start_ms.min()) - lead_ms) // _QUARTER_MS
        stop = -(-(int(end_ms.max()) + max(ramp_ms - lead_ms, 0)) // _QUARTER_MS)
        self._edges_ms = np.arange(first, stop + 1) * _QUARTER_MS
        self._by_border = {str(border): rows for border, rows in activations.groupby("border")}
        self._curves = {border: self._curve(rows) for border, rows in self._by_border.items()}
        self._total = self._curve(activations)

    def _curve(self, rows: pd.DataFrame) -> Polyline:
        return stacked_curve(*_arrays(rows), self._lead_ms, self._ramp_ms)

    def _index(self, at_ms: Floats | Integers) -> pd.DatetimeIndex:
        return as_index(at_ms / 1e3, self._timezone)

    def _joined(self, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
        return pd.concat(
            [table.assign(border=border) if border else table for border, table in tables.items()]
        )

    @cached_property
    def breakpoints(self) -> pd.DataFrame:
        """`power_mw` wherever a border's plan changes slope; linear in between and 0 outside."""
        return self._joined(
            {
                border: pd.DataFrame({"power_mw": curve.y}, index=self._index(curve.x))
                for border, curve in self._curves.items()
            }
        )

    @cached_property
    def quarter_hours(self) -> pd.DataFrame:
        """Each quarter-hour's energy with the ramps (`ramped_mwh`) and as plain blocks (`block_mwh`)."""
        return self._joined({border: self._energy(border) for border in self._curves})

    def _energy(self, border: str) -> pd.DataFrame:
        energy = {
            "ramped_mwh": self._curves[border].areas_between(self._edges_ms.astype(float)) / 3.6e6,
            "block_mwh": block_means_mw(*_arrays(self._by_border[border]), self._edges_ms) / 4,
        }
        return pd.DataFrame(energy, index=self._index(self._edges_ms[:-1])).round(9) + 0.0

    @cached_property
    def request(self) -> pd.Series:
        """The ramped mean MW of each quarter-hour over all borders, ready for `plan`."""
        means_mw = self._total.areas_between(self._edges_ms.astype(float)) / _QUARTER_MS
        return pd.Series(means_mw.round(9) + 0.0, self._index(self._edges_ms[:-1]), name="power_mw")

    @cached_property
    def summary(self) -> dict[str, Any]:
        """For each border: how many activations it has, their lowest and highest MW, and their MWh."""
        borders = [
            {
                "border": border or None,
                "activations": len(self._by_border[border]),
                "breakpoints": len(curve.x),
                "lowest_mw": tidy(curve.y.min()),
                "highest_mw": tidy(curve.y.max()),
                **{name: round(float(mwh.sum()), 6) + 0.0 for name, mwh in self._energy(border).items()},
            }
            for border, curve in self._curves.items()
        ]
        return {
            "format_version": FORMAT_VERSION,
            "activations": len(self._activations),
            "ramp_minutes": self._ramp_ms / 60_000,
            "lead_minutes": self._lead_ms / 60_000,
            "borders": borders,
        }

    def power_at(self, moment: str | datetime, border: str | None = None) -> float:
        """Read the curve at one instant.

        Args:
            moment: The instant.
            border: One border; by default all together.

        Returns:
            Power in MW.

        Raises:
            InputError: The time cannot be read, or no activation is on that border.
        """
        if border is not None and border not in self._curves:
            raise InputError(
                f"no activation is on the border '{border}'; {did_you_mean(border, self._curves)}"
            )
        curve = self._total if border is None else self._curves[border]
        return tidy(curve.at(np.array([local_moment(moment, self._timezone, "time").value / 1e6]))[0])

    def failures(self, asset: Asset, wholesale: Table | None = None) -> pd.DataFrame:
        """Find each stretch of time in which a battery could not follow the sum of all borders.

        Args:
            asset: The battery.
            wholesale: A schedule in MW that it delivers at the same time.

        Returns:
            One row for each stretch, with `start`, `end`, `rule`, `worst`, `limit`, `excess` and `unit`. The
            table is empty if the battery can follow.

        Raises:
            InputError: An argument cannot be used.
        """
        return follow_stack(self, asset, wholesale).failures

    def plot(self) -> Any:
        """Draw the activations on top of each other.

        Returns:
            A plotly figure.
        """
        from planner.mari.report import stack_figure
        from planner.results.report.page import as_plotly

        return as_plotly(stack_figure(self))

    def write(
        self, folder: str | PathLike[str], asset: Asset | None = None, wholesale: Table | None = None
    ) -> None:
        """Write the same files as `planner activations` does, all of them or none.

        Args:
            folder: Where they go. It is created if need be.
            asset: A battery, to add `failures.csv`.
            wholesale: A schedule in MW that it delivers at the same time.

        Raises:
            InputError: An argument cannot be used, or a file cannot be written.
        """
        from planner.mari.report import write_stack

        if asset is None and wholesale is not None:
            raise InputError("wholesale needs a battery to deliver it; give that as asset")
        followed = None if asset is None else follow_stack(self, asset, wholesale)
        write_stack(self, followed, readings_of(self._activations, wholesale), Path(folder))


def _arrays(rows: pd.DataFrame) -> tuple[Integers, Integers, Integers]:
    """Each activation's start and end in milliseconds since 1970, and its power in watts."""
    start_ms, end_ms = (nanoseconds(pd.DatetimeIndex(rows[name])) // 10**6 for name in ("start", "end"))
    return start_ms, end_ms, np.round(rows["power_mw"].to_numpy() * 1e6).astype(np.int64)


def follow_stack(stack: ActivationStack, asset: Asset, wholesale: Table | None) -> Followed:
    return follow_curve(stack._total, stack.request.index, asset, wholesale)


def total_curve(stack: ActivationStack) -> Polyline:
    """All borders together, in MW over milliseconds since 1970."""
    return stack._total


def layers(stack: ActivationStack, most: int) -> dict[str, Polyline]:
    """Named curves that add up to the total: one per activation if there are few, else per border or type."""
    rows = stack._activations
    if len(rows) <= most:
        names = [
            f"{n}: {row.type} {row.power_mw:g} MW {row.border}".strip()
            for n, row in enumerate(rows.itertuples(), 1)
        ]
    else:
        names = rows["border" if 1 < len(stack._curves) <= most else "type"].tolist()
    return {str(name): stack._curve(group) for name, group in rows.groupby(np.array(names), sort=False)}
