"""Whether a battery can follow the stacked curve itself."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

import pandas as pd

from planner.dispatch.checking import check
from planner.errors import InputError, notice
from planner.inputs.asset import (
    Asset,
    Tolerance,
    available_energy_mwh,
    initial_soe_mwh,
    power_limits_mw,
    ramps_mw_per_s,
    require_asset,
)
from planner.inputs.problems import storage_of
from planner.inputs.series import MAX_PERIODS, Table, nanoseconds, period_length, schedule_arrays
from planner_models.battery.geometry import Floats
from planner_models.regimes import following
from planner_models.regimes.polyline import Polyline

RULE_NAMES = {
    "ramp_up": "upward ramp",
    "ramp_down": "downward ramp",
    "discharge_power": "discharge power",
    "charge_power": "charge power",
    "soe_min": "lower SoE bound",
    "soe_max": "upper SoE bound",
}


@dataclass(frozen=True, eq=False)
class Followed:
    """`curve` is what the battery would have to deliver, in MW over seconds from `origin`."""

    origin: pd.Timestamp
    curve: Polyline
    soe_mwh: Floats
    """At each of the curve's breakpoints."""
    failures: pd.DataFrame


def follow_curve(total: Polyline, quarters: pd.Index, asset: Asset, wholesale: Table | None) -> Followed:
    """`total` is in MW over milliseconds since 1970, and touches the quarter-hours that start at `quarters`.

    The wholesale part is the trajectory that the platform delivers; the activations come on top.
    """
    schedule = _padded(quarters, require_asset(asset), wholesale)
    _announce_unchecked(asset)
    timeless = {"start": None, "end": None, "tolerance": Tolerance()}
    # Without a wholesale schedule the base is 0 MW, which the platform must not correct into the SoC band.
    idle = {"soc_min": 0.0, "soc_max": 1.0, "available_energy_mwh": None, "initial_soe_mwh": None}
    underneath = check(schedule, asset.model_copy(update=timeless | (idle if wholesale is None else {})))
    if wholesale is not None and (changed := underneath.summary["changed_periods"]):
        notice(
            f"the platform corrects {changed} periods of the wholesale schedule; the corrected one is used"
        )
    times = pd.DatetimeIndex(underneath.trajectory.index)
    origin = times[0]
    base = Polyline((nanoseconds(times) - origin.value) / 1e9, underneath.trajectory["power_mw"].to_numpy())
    curve = base.plus(Polyline((total.x - origin.value // 10**6) / 1e3, total.y)).split_at(0.0)

    soe_mwh = following.stored_energy_mwh(curve, storage_of(asset), initial_soe_mwh(asset))
    band_mwh = (share * available_energy_mwh(asset) for share in (asset.soc_min, asset.soc_max))
    stretches = [
        *following.slope_stretches(curve, *ramps_mw_per_s(asset)),
        *following.power_stretches(curve, *power_limits_mw(asset)),
        *following.energy_stretches(curve, soe_mwh, *band_mwh),
    ]
    table = pd.DataFrame(
        sorted(stretches), columns=["start", "end", "rule", "worst", "limit", "unit"]
    ).astype({"worst": float, "limit": float})
    table.insert(5, "excess", (table["worst"] - table["limit"]).abs())
    for name in ("start", "end"):
        table[name] = origin + pd.to_timedelta(table[name].astype(float).round(3), unit="s")
    return Followed(origin, curve, soe_mwh, table.round({"worst": 6, "limit": 6, "excess": 6}))


def _announce_unchecked(asset: Asset) -> None:
    unchecked = {
        "[[restrictions]]": bool(asset.restrictions),
        "[tolerance]": asset.tolerance != Tolerance(),
        "end target": asset.final_soe_mwh is not None or asset.final_soe_min_mwh is not None,
    }
    if names := [name for name, is_set in unchecked.items() if is_set]:
        notice(
            f"the stacked curve is not checked against the asset's {' or '.join(names)}; "
            "run check on request.csv for that"
        )


def _padded(quarters: pd.Index, asset: Asset, wholesale: Table | None) -> pd.DataFrame:
    """The wholesale schedule, at 0 MW wherever the activations reach beyond it."""
    step, quarters = period_length(asset), pd.DatetimeIndex(quarters).tz_convert(ZoneInfo(asset.timezone))
    first = quarters[0] - pd.Timedelta(quarters[0].tz_localize(None).value % step.value)
    last = quarters[-1] + pd.Timedelta(minutes=14)
    table = pd.DataFrame({"power_mw": [], "draft_mw": []})
    if wholesale is not None:
        times, power_mw, draft_mw = schedule_arrays(wholesale, asset, "wholesale schedule")
        if times[0] > last or times[-1] + step <= first:
            raise InputError("the wholesale schedule and the activations have no time in common")
        table = pd.DataFrame({"power_mw": power_mw, "draft_mw": draft_mw}, index=times)
        first, last = min(first, times[0]), max(last, times[-1])
    if (last - first) / step > MAX_PERIODS:
        raise InputError(f"the activations span more than the limit of {MAX_PERIODS:,} periods")
    return table.reindex(pd.date_range(first, last, freq=step), fill_value=0.0)
