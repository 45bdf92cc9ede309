"""The limits and targets of a study and of its variants."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from planner.errors import InputError, notice
from planner.files.limits import read_limits
from planner.files.targets import read_targets
from planner.inputs.asset import Asset, with_rules
from planner.inputs.read_options import ReadOptions
from planner.inputs.series import period_length, show_time
from planner.study.cases import Case
from planner.study.resampling import resampled_limits
from planner.study.sources import Sources
from planner_models.battery.geometry import Flags


def side_table(
    kind: str, changes: dict[str, Any], asset: Asset, sources: Sources, base: Asset, cases: tuple[Case, ...]
) -> pd.DataFrame | None:
    """A variant's "limits" or "targets", at the periods of `base`. Its own file replaces the study's."""
    if (name := changes.get(kind, getattr(sources.study, kind))) is None:
        return None
    # A variant's own file may suit only its own battery, such as a larger one.
    asset = asset if kind in changes else base
    if asset.rules.period_minutes != base.rules.period_minutes:
        unrestricted = asset.model_copy(update={"restrictions": ()})
        asset = with_rules(unrestricted, period_minutes=base.rules.period_minutes)
    read = _read_limits if kind == "limits" else _read_targets
    return sources.table(read, name, asset, sources.study.options_for(kind), cases)


def _read_limits(path: Path, asset: Asset, options: ReadOptions, cases: tuple[Case, ...]) -> pd.DataFrame:
    """Without the column `end`, which `resampled_limits` sets for each variant's own period."""
    limits = read_limits(path, asset, options).drop(columns="end", errors="ignore")
    if len(limits) and not any(len(limits.loc[case.span[0] : case.span[1]]) for case in cases):
        notice(f"{path}: no row falls within any run")
    return limits


def _read_targets(path: Path, asset: Asset, options: ReadOptions, cases: tuple[Case, ...]) -> pd.DataFrame:
    targets = read_targets(path, asset, options)
    if len(idle := targets.index[~np.any([_applies(targets.index, case) for case in cases], axis=0)]):
        notice(
            f"{path}: {len(idle):,} of {len(targets):,} rows lie outside every run "
            f"and do not apply, first {show_time(idle[0])}"
        )
    return targets


def limits_for(
    case: Case, limits: pd.DataFrame | None, reserves_mw: dict[str, float], asset: Asset, step: pd.Timedelta
) -> pd.DataFrame | None:
    """The limits of one run at the asset's period, with the variant's constant commitments `reserves_mw`.

    The rows of `limits` are `step` long. The period after the case counts too, through the ramp into it.
    """
    first, stop = case.span
    rows = (
        pd.DataFrame()
        if limits is None
        else limits[(limits.index >= first) & (limits.index < stop + period_length(asset))]
    )
    if len(rows) and (twice := reserves_mw.keys() & set(rows.columns)):
        raise InputError(f"{min(twice)} is set both by this variant and by its file of limits")
    if reserves_mw:
        reserves = pd.DataFrame(reserves_mw, pd.date_range(first, stop, freq=step, name="time"), dtype=float)
        rows = reserves.join(rows, how="outer") if len(rows) else reserves
    return resampled_limits(rows, step, asset) if len(rows) else None


def targets_for(case: Case, targets: pd.DataFrame | None) -> pd.DataFrame | None:
    rows = None if targets is None else targets[_applies(targets.index, case)]
    return None if rows is None or rows.empty else rows


def _applies(instants: pd.Index, case: Case) -> Flags:
    """Which targets fall within a case. One at midnight belongs to the day that ends then."""
    first, stop = case.span
    return (instants > first if case.is_later_day else instants >= first) & (instants <= stop)
