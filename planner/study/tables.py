"""A study's figures as tables: one row per run, and for profit one per variant."""

from functools import partial

import numpy as np
import pandas as pd

from planner.results.wording import FINE_STATUSES
from planner.study.losses import losses
from planner.study.preparing import Prepared
from planner.study.runs import Row
from planner.study.variants import DESIGN_KEYS
from planner.trading.results import spread_of

SOUND_STATUSES = (*FINE_STATUSES, "corrected")
"""The statuses of runs whose figures count. Only a trader who ignores the ramp is "corrected"."""

_OF_A_SCHEDULE = ("imbalance_mwh", "counter_activation_mwh", "cycles", "changed_periods", "breaches")
_IF_PRICED = (
    "settlement_eur",
    "closing_eur",
    "wear_eur",
    "stored_energy_eur",
    "total_eur",
    "total_if_closed_eur",
)
_OF_PROFIT = (
    "profit_eur",
    "upper_bound_eur",
    "profit_eur_per_mw_year",
    "revenue_eur",
    "trading_costs_eur",
    "wear_eur",
    "stored_energy_eur",
    "counter_activation_mwh",
    "cycles",
    "setpoint_imbalance_mwh",
    "breaches",
)
_OF_A_BACKTEST = (
    "profit_eur",
    "profit_eur_per_mw_year",
    "wear_eur",
    "imbalance_eur",
    "stored_energy_eur",
    "traded_mwh",
    "imbalance_mwh",
    "counter_activation_mwh",
    "cycles",
    "breaches",
)
_WORST_FIRST = ("failed", "breached", "feasible", "optimal")


def is_for_profit(runs: pd.DataFrame) -> bool:
    return "profit_eur" in runs


def is_of_backtests(runs: pd.DataFrame) -> bool:
    return is_for_profit(runs) and "upper_bound_eur" not in runs


def is_of_designs(runs: pd.DataFrame) -> bool:
    return not (DESIGN_KEYS.isdisjoint(runs.columns) or is_of_backtests(runs))


def case_columns(runs: pd.DataFrame) -> list[str]:
    """The columns that say what a variant was run on."""
    names = list(runs.columns)
    return names[: names.index("variant")]


def setting_columns(table: pd.DataFrame) -> list[str]:
    names = list(table.columns)
    return names[names.index("variant") + 1 : names.index("status")]


def table_of(prepared: Prepared, results: dict[int, Row], baseline: str | None) -> pd.DataFrame:
    rows = [results.get(key, row) for key, row in enumerate(prepared.rows)]
    found, objective = pd.DataFrame(rows), prepared.study.objective
    own = [*_OF_A_SCHEDULE, *(name for name in _IF_PRICED if name in found)]
    figures = {
        "distance": [
            "distance",
            "lower_bound",
            *own,
            *(f"platform_{name}" for name in own),
            "setpoint_imbalance_mwh",
        ],
        "profit": _OF_PROFIT,
        "backtest": _OF_A_BACKTEST,
    }[objective]
    types = {name: "Int64" if name.endswith(("periods", "breaches")) else "float64" for name in figures}
    texts = ["error"] if objective == "distance" else ["first_breach", "error"]
    parts = [
        pd.DataFrame(prepared.rows).drop(columns=["status", "error"], errors="ignore"),
        found[["status"]],
        found.reindex(columns=list(figures)).astype(types),
        pd.DataFrame({name: [row.get(name, "") for row in rows] for name in texts}),
    ]
    table = pd.concat(parts, axis="columns")
    return _with_spreads(table, rows, baseline) if objective == "backtest" else _with_losses(table, baseline)


def _with_spreads(table: pd.DataFrame, rows: list[Row], baseline: str | None) -> pd.DataFrame:
    """A back-test proves nothing, so its profit and loss come with their spread over days, not a range."""
    daily_eur = pd.DataFrame([dict(enumerate(row.get("daily_eur", ()))) for row in rows], dtype=float)
    added = [_spreads(daily_eur, "profit")]
    if baseline is not None:
        loss = _with_losses(table.assign(upper_bound_eur=np.nan), baseline)[["loss_eur", "loss_percent"]]
        daily_loss_eur = daily_eur[table["variant"] == baseline].iloc[0] - daily_eur
        added = [loss, *added, _spreads(daily_loss_eur.where(loss["loss_eur"].notna(), axis="index"), "loss")]
    markets = pd.DataFrame([row.get("by_market_eur", {}) for row in rows]).add_suffix("_eur")
    return _inserted(table, "profit_eur", [*added, markets])


def _spreads(daily_eur: pd.DataFrame, name: str) -> pd.DataFrame:
    return (
        pd.DataFrame([spread_of(days) for _, days in daily_eur.iterrows()])
        .add_prefix(f"daily_{name}_")
        .add_suffix("_eur")
    )


def totals_of(runs: pd.DataFrame, baseline: str | None) -> pd.DataFrame:
    """A variant has the status of its worst run, and no sum unless every run has the figure."""
    if is_of_backtests(runs):
        return runs.drop(columns=case_columns(runs))
    totals = runs.drop_duplicates("variant")[["variant", *setting_columns(runs)]].reset_index(drop=True)
    worst = runs.groupby("variant")["status"].agg(partial(min, key=_WORST_FIRST.index))
    figures = _comparable(runs).filter(
        ["profit_eur", "upper_bound_eur", "setpoint_imbalance_mwh", "counter_activation_mwh", "cycles"]
    )
    sums = figures.groupby(runs["variant"]).agg(partial(pd.Series.sum, skipna=False))
    return _with_losses(totals.join(worst, on="variant").join(sums.round(2), on="variant"), baseline)


def _comparable(table: pd.DataFrame) -> pd.DataFrame:
    """The figures, blank for a failed or breached run: its profit says nothing about what a rule costs."""
    return table.select_dtypes(float).where(table["status"].isin(SOUND_STATUSES), axis="index")


def _with_losses(table: pd.DataFrame, baseline: str | None) -> pd.DataFrame:
    if baseline is None:
        return table
    figures, is_baseline = _comparable(table), table["variant"] == baseline
    # Each case has one row for every variant, in the same order.
    bases = figures.loc[table.index[is_baseline].repeat(table["variant"].nunique())].set_axis(table.index)
    return _inserted(table, "upper_bound_eur", [losses(figures, bases, is_baseline)])


def _inserted(table: pd.DataFrame, after: str, parts: list[pd.DataFrame]) -> pd.DataFrame:
    place = list(table.columns).index(after) + 1
    return pd.concat([table.iloc[:, :place], *parts, table.iloc[:, place:]], axis="columns")
