"""A study in words and rows, shared by the terminal, the report and a notebook."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from planner.results.wording import counted
from planner.study.tables import (
    SOUND_STATUSES,
    case_columns,
    is_for_profit,
    is_of_backtests,
    is_of_designs,
)

# A heading, its column and its format. One whose column a study does not have is left out.
_OF_DISTANCE = (
    ("Imbalance MWh", "imbalance_mwh", "z,.1f"),
    ("Counter-act. MWh", "counter_activation_mwh", "z,.1f"),
    ("Total EUR", "total_eur", "+,.0f"),
    ("Platform MWh", "platform_imbalance_mwh", "z,.1f"),
    ("Platform EUR", "platform_total_eur", "+,.0f"),
    ("Platform breaches", "platform_breaches", ","),
)
_OF_PROFIT = (
    ("Profit EUR", "profit_eur", "z,.0f"),
    ("Upper bound EUR", "bound", ""),
    ("Imbalance EUR", "imbalance_eur", "z,.0f"),
    ("Loss EUR", "loss_eur", "z,.0f"),
    ("Range EUR", "range_eur", ""),
    ("Loss %", "loss_percent", "z,.2f"),
    ("Range %", "range_percent", ""),
    ("Daily profit EUR, 9 days in 10", "daily_profit", ""),
    ("Daily loss EUR, 9 days in 10", "daily_loss", ""),
)
_OF_DESIGNS = (
    ("Set-point imbalance MWh", "setpoint_imbalance_mwh", "z,.1f"),
    ("Counter-act. MWh", "counter_activation_mwh", "z,.1f"),
    ("Cycles", "cycles", "z,.2f"),
)


def all_fine(runs: pd.DataFrame) -> bool:
    return bool(runs["status"].isin(SOUND_STATUSES).all())


def case_count(runs: pd.DataFrame) -> int:
    return len(runs[case_columns(runs)].drop_duplicates())


def verdict(runs: pd.DataFrame) -> str:
    failed, breached = (int((runs["status"] == status).sum()) for status in ("failed", "breached"))
    noun = "day" if "day" in runs else "price file" if is_for_profit(runs) else "request"
    return (
        f"{counted(runs['variant'].nunique(), 'variant')} on {counted(case_count(runs), noun)}."
        + f" {counted(failed, 'run')} failed." * bool(failed)
        + f" {counted(breached, 'plan')} cannot meet every rule." * bool(breached)
    )


def figure_rows(table: pd.DataFrame) -> tuple[list[str], list[list[str]], list[int]]:
    """Head, rows and text columns for a table of runs or of totals."""
    text = [*(name for name in case_columns(table) if table[name].nunique() > 1), "variant", "status"]
    columns = (*_OF_PROFIT, *_OF_DESIGNS * is_of_designs(table)) if is_for_profit(table) else _OF_DISTANCE
    rows = [
        {name.capitalize(): row[name] for name in text} | cells(row, columns)
        for row in table.to_dict("records")
    ]
    # A date is set like a number, so that it is never wrapped.
    text_columns = [k for k, name in enumerate(text) if name != "day"]
    return list(rows[0]), [list(row.values()) for row in rows], text_columns


def cells(row: dict[Any, Any], columns: Iterable[tuple[str, str, str]] = _OF_PROFIT) -> dict[str, str]:
    figures = row | _uncertainty(row)
    return {label: _shown(figures[key], style) for label, key, style in columns if key in figures}


def _uncertainty(row: dict[Any, Any]) -> dict[str, str]:
    """In words: the proved ranges of a loss, or else the bound on a profit, or a back-test's spread."""
    if "least_loss_eur" in row:
        return {"range_eur": _range(row, "eur", 0), "range_percent": _range(row, "percent", 2)}
    if "upper_bound_eur" in row:
        return {"bound": _outwards(row["upper_bound_eur"], 0, np.ceil)}
    name = "daily_loss" if "loss_eur" in row else "daily_profit"
    least, most = (_shown(row.get(f"{name}_{end}_eur"), "z,.0f") for end in ("p5", "p95"))
    return {name: least and f"{least} to {most}"}


def _shown(value: Any, style: str) -> str:
    return "" if pd.isna(value) else format(value, style)


def _outwards(bound: float, decimals: int, to_whole: Callable[[float], Any]) -> str:
    """Rounded so that it is still a bound."""
    return _shown(to_whole(round(bound * 10**decimals, 6)) / 10**decimals, f"z,.{decimals}f")


def _range(row: dict[Any, Any], unit: str, decimals: int) -> str:
    if pd.isna(row[f"loss_{unit}"]):
        return ""
    least = _outwards(row[f"least_loss_{unit}"], decimals, np.floor)
    most = _outwards(row[f"most_loss_{unit}"], decimals, np.ceil)
    if least and most:
        return f"{least} to {most}"
    return f"at least {least}" if least else f"at most {most}" if most else "no bound"


def notes(runs: pd.DataFrame, baseline: str | None) -> list[str]:
    """What the figures rest on."""
    if not is_for_profit(runs):
        as_sent = "'Platform' is the request sent as it is, and cut to the limits under the variant's design."
        return [as_sent] if "design" in runs else []
    of_backtests = is_of_backtests(runs)
    applies = {
        f"Losses are against '{baseline}'."
        + " The range is what the proved upper bounds allow." * (not of_backtests): baseline is not None,
        "Figures are sums over runs that each start from the asset's initial state.": case_count(runs) > 1,
        "Imbalance is the energy between each set-point that is sent and the mean that is delivered, "
        "either way. No imbalance price is applied to it.": is_of_designs(runs),
        "A failed or breached run leaves blank every sum and loss that would rest on it.": not all_fine(runs),
        "A back-test has no proved range, so a small loss may be chance. "
        "Its spread over days is given.": of_backtests,
        "An auction without a forecast is bid with knowledge of its own prices. "
        "No trade moves a price.": of_backtests,
        "Prices are taken as known, and as unmoved by these trades.": not of_backtests,
    }
    return [note for note in applies if applies[note]]


def fault_lines(runs: pd.DataFrame) -> list[str]:
    """Why runs failed or, in a study of profit, breached. A cause that a variant repeats is given once."""
    causes = runs["error"] + runs.get("first_breach", "")
    faulty = runs.assign(cause=causes)[~runs["status"].isin(SOUND_STATUSES) & (causes != "")]
    lines = []
    for (status, variant, cause), alike in faulty.groupby(["status", "variant", "cause"], sort=False):
        case = ", ".join(alike[case_columns(runs)].iloc[0])
        more = f" and {len(alike) - 1:,} more" * (len(alike) > 1)
        lines.append(f"{str(status).capitalize()}: {variant} on {case}{more}: {cause}")
    return lines
