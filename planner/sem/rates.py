"""`planner.single_ramp`: one rate for a unit's whole range, under both definitions of that range."""

from functools import cached_property
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from planner.errors import InputError
from planner.inputs.unit import DEFINITIONS, Unit, output_range_mw, single_rate_mw_per_min, true_curves
from planner.results.summary import FORMAT_VERSION
from planner_models.regimes.single_ramp import misstatement

TRADING_PERIOD_MINUTES = 30
_COLUMNS = (
    "definition",
    "direction",
    "status",
    "low_mw",
    "high_mw",
    "top_set_by",
    "minutes",
    "rate_mw_per_min",
    "rate_mw_per_period",
    "overstates_mw",
    "understates_mw",
    "overstates_mwh",
    "understates_mwh",
)


def single_ramp(unit: Unit) -> "SingleRamp":
    """Work out a generator's single ramp rates: its output range over the time it takes to cross it.

    Args:
        unit: The generator's technical offer data.

    Returns:
        The rates up and down, under both of the Irish market's definitions of the range.

    Raises:
        InputError: `unit` is not a `Unit`.
    """
    if not isinstance(unit, Unit):
        raise InputError(f"unit: expected a planner.Unit, got {type(unit).__name__}")
    return SingleRamp(unit)


class SingleRamp:
    """What `single_ramp` returns."""

    def __init__(self, unit: Unit) -> None:
        self.unit = unit

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row per definition and direction. `status` is "limiting", "non-limiting" or "empty range"."""
        curves, rows = true_curves(self.unit), []
        for definition, direction in product(DEFINITIONS, ("up", "down")):
            status, figures = "empty range", [np.nan] * 7
            if (curve := curves.get((definition, direction))) is not None:
                minutes = float(curve.x[-1])
                status, rate = "limiting" if minutes else "non-limiting", single_rate_mw_per_min(curve)
                figures = [minutes, rate, rate * TRADING_PERIOD_MINUTES, *misstatement(curve)]
            rows.append([definition, direction, status, *output_range_mw(self.unit, definition), *figures])
        return pd.DataFrame(rows, columns=list(_COLUMNS)).round(9)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """`table` for JSON: a rate that is infinite or undefined is None."""
        rows = [
            {
                name: None if isinstance(value, float) and not np.isfinite(value) else value
                for name, value in row.items()
            }
            for row in self.table.to_dict("records")
        ]
        return {"format_version": FORMAT_VERSION, "name": self.unit.name, "rates": rows}

    def plot(self) -> Any:
        """Draw the unit's true ramps against the single rates.

        Returns:
            A plotly figure.
        """
        from planner.results.report.page import as_plotly
        from planner.sem.report import ramp_figure

        return as_plotly(ramp_figure(self))

    def write(self, folder: str | PathLike[str]) -> None:
        """Write the same files as `planner single-ramp` does, all of them or none.

        Args:
            folder: Where they go. It is created if need be.

        Raises:
            InputError: A file cannot be written.
        """
        from planner.sem.report import write_rates

        write_rates(self, Path(folder))
