"""The stored energy that the owner wants at given instants. The platform knows nothing of it."""

from math import inf

import numpy as np
import pandas as pd

from planner.errors import notice
from planner.files.tables.rows import NoRows
from planner.files.tables.table import frame_sheet
from planner.files.targets import TARGET_SCHEMA, targets_from
from planner.inputs.asset import Asset, initial_soe_mwh
from planner.inputs.series import period_numbers, show_time
from planner_models.verification.raw_limits import SoeTarget


def soe_targets_of(
    times: pd.DatetimeIndex, asset: Asset, targets: pd.DataFrame | None
) -> tuple[SoeTarget, ...]:
    """The rows of `targets` that fall within the horizon, and the asset's end target."""
    soe_targets = [] if targets is None else _from_table(times, asset, targets)
    if asset.final_soe_mwh is not None:
        soe_targets.append(SoeTarget("end_target", len(times), asset.final_soe_mwh, asset.final_soe_mwh))
    if asset.final_soe_min_mwh is not None:
        soe_targets.append(SoeTarget("end_target", len(times), asset.final_soe_min_mwh, inf))
    return tuple(soe_targets)


def soe_wanted_at_end_mwh(asset: Asset) -> float:
    """The asset's end target, or its initial stored energy if it has none."""
    targets_mwh = [mwh for mwh in (asset.final_soe_mwh, asset.final_soe_min_mwh) if mwh is not None]
    return max(targets_mwh, default=initial_soe_mwh(asset))


def _from_table(times: pd.DatetimeIndex, asset: Asset, targets: pd.DataFrame) -> list[SoeTarget]:
    try:
        table = targets_from(frame_sheet(targets, asset, "targets"))
    except NoRows:
        return []
    low, high = (
        table.reindex(columns=list(TARGET_SCHEMA))
        .fillna({"soe_min_mwh": -inf, "soe_max_mwh": inf})
        .to_numpy()
        .T
    )
    instant = period_numbers(table, times[0], asset)
    inside = (instant >= 0) & (instant <= len(times))
    if not inside.all():
        first = show_time(table.index[~inside][0])
        notice(
            f"{table.attrs['source']}: {(~inside).sum():,} of {len(inside):,} rows lie outside the schedule "
            f"and do not apply, first {first}"
        )
    used = inside & (np.isfinite(low) | np.isfinite(high))
    return [
        SoeTarget("soe_target", *row)
        for row in zip(instant[used].tolist(), low[used].tolist(), high[used].tolist(), strict=True)
    ]
