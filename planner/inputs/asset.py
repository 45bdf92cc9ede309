"""The battery and the rules it trades under."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from planner.errors import InputError, did_you_mean

MAX_POWER_MW = 100_000.0
MAX_ENERGY_MWH = 10_000_000.0
MIN_RAMP_PERCENT_PER_S, MAX_RAMP_PERCENT_PER_S = 0.001, 1000.0


def is_zone(name: str) -> bool:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, TypeError, OSError):
        return False
    return True


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


Number = Annotated[float, BeforeValidator(_not_boolean)]
RampRate = Annotated[Number, Field(ge=MIN_RAMP_PERCENT_PER_S, le=MAX_RAMP_PERCENT_PER_S)]
AvailablePower = Annotated[Number, Field(ge=0, le=MAX_POWER_MW)]
Efficiency = Annotated[Number, Field(ge=0.1, le=1)]
Fraction = Annotated[Number, Field(ge=0, le=1)]
Cycles = Annotated[Number, Field(ge=0, le=1e6)]
LeadSeconds = Annotated[Number, Field(ge=0, le=86_400)]


class InputModel(BaseModel):
    """Base of every input model: immutable, finite, and strict about unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _suggest_nearest_key(cls, values: Any) -> Any:
        for key in values if isinstance(values, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"unknown key '{key}'; {cls._hint(str(key))}")
        return values

    @classmethod
    def _hint(cls, key: str) -> str:
        return did_you_mean(key, cls.model_fields)


def describe(error: ValidationError) -> tuple[str, str]:
    """The first problem in `error`, as its dotted key (empty if it has none) and one plain sentence."""
    first = error.errors()[0]
    key = ".".join(str(part) for part in first["loc"])
    if first["type"] == "missing":
        return key, f"{key} is required"
    message = first["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if isinstance(first["input"], dict):
        return key, f"{key}: {message}" if key else message
    return key, f"{key} = {first['input']!r}: {message}"


class Rules(InputModel):
    """Contract and platform settings: the `[rules]` table of an asset file."""

    period_minutes: Literal[5, 15, 30, 60] = 15
    zero_crossing: bool = True
    soe_within_period: bool = False
    correct_cycles: bool = False
    resolution_mw: Annotated[Number, Field(ge=1e-6, le=100)] = 0.001
    draft_lead_s: LeadSeconds = 990.0
    validation_lead_s: LeadSeconds = 420.0
    gate_closure_s: LeadSeconds = 330.0
    boundary_rule: Literal["draft", "zero", "midpoint", "free"] = "draft"
    wear_weight: Annotated[Number, Field(ge=0, le=1000)] | None = None

    @classmethod
    def _hint(cls, key: str) -> str:
        return "it belongs above the [rules] table" if key in Asset.model_fields else super()._hint(key)

    @model_validator(mode="after")
    def _check_lead_times(self) -> Self:
        if not self.draft_lead_s > self.validation_lead_s >= self.gate_closure_s:
            raise ValueError("lead times must satisfy draft_lead_s > validation_lead_s >= gate_closure_s")
        if self.validation_lead_s - self.gate_closure_s >= 60 * self.period_minutes:
            raise ValueError("validation_lead_s must be less than one period more than gate_closure_s")
        return self


class Tolerance(InputModel):
    """How far the real battery may differ from its figures, either way: the `[tolerance]` table."""

    soe_mwh: Annotated[Number, Field(ge=0, le=MAX_ENERGY_MWH)] = 0.0
    ramp_fraction: Annotated[Number, Field(ge=0, le=0.5)] = 0.0
    efficiency: Annotated[Number, Field(ge=0, le=0.05)] = 0.0


class Asset(InputModel):
    """A battery, its state when the schedule starts, and its rules. Power is positive for discharge."""

    rated_power_mw: Annotated[Number, Field(ge=0.001, le=MAX_POWER_MW)]
    energy_mwh: Annotated[Number, Field(ge=0.001, le=MAX_ENERGY_MWH)]
    ramp_percent_per_s: RampRate | None = None
    ramp_up_percent_per_s: RampRate | None = None
    ramp_down_percent_per_s: RampRate | None = None
    charge_power_mw: AvailablePower | None = None
    discharge_power_mw: AvailablePower | None = None
    available_energy_mwh: Annotated[Number, Field(ge=0)] | None = None
    charge_efficiency: Efficiency = 1.0
    discharge_efficiency: Efficiency = 1.0
    self_discharge_percent_per_day: Annotated[Number, Field(ge=0, le=99)] = 0.0
    soc_min: Fraction = 0.0
    soc_max: Fraction = 1.0
    daily_cycle_limit: Cycles | None = None
    annual_cycle_limit: Cycles | None = None
    total_cycle_limit: Cycles | None = None
    cycles_used_today: Cycles = 0.0
    cycles_used_this_year: Cycles = 0.0
    cycles_used_total: Cycles = 0.0
    initial_soe_mwh: Number | None = None
    initial_power_mw: Number = 0.0
    final_soe_mwh: Number | None = None
    final_soe_min_mwh: Number | None = None
    timezone: str = "Europe/Berlin"
    start: datetime | None = None
    end: datetime | None = None
    rules: Rules = Rules()
    tolerance: Tolerance = Tolerance()

    @classmethod
    def _hint(cls, key: str) -> str:
        return "it belongs in the [rules] table" if key in Rules.model_fields else super()._hint(key)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.ramp_percent_per_s is None and None in (
            self.ramp_up_percent_per_s,
            self.ramp_down_percent_per_s,
        ):
            raise ValueError(
                "ramp_percent_per_s is required (or both ramp_up_percent_per_s and ramp_down_percent_per_s)"
            )
        if self.soc_min > self.soc_max:
            raise ValueError(f"soc_min = {self.soc_min:g} is above soc_max = {self.soc_max:g}")
        if available_energy_mwh(self) > self.energy_mwh:
            raise ValueError(
                f"available_energy_mwh = {self.available_energy_mwh:g} is "
                f"above energy_mwh = {self.energy_mwh:g}"
            )
        if self.rules.resolution_mw > self.rated_power_mw:
            raise ValueError(f"resolution_mw = {self.rules.resolution_mw:g} is above the rated power")
        for key in ("charge_power_mw", "discharge_power_mw"):
            if (getattr(self, key) or 0.0) > 10 * self.rated_power_mw:
                raise ValueError(
                    f"{key} = {getattr(self, key):g} is over ten times the rated power; is it in kW?"
                )
        if not is_zone(self.timezone):
            raise ValueError(f"timezone = {self.timezone!r} is not a zone name such as 'Europe/Berlin'")
        zone = ZoneInfo(self.timezone)
        if self.start and self.end:
            first, last = (t if t.tzinfo else t.replace(tzinfo=zone) for t in (self.start, self.end))
            if first >= last:
                raise ValueError("end must be later than start")
        self._check_state()
        return self

    def _check_state(self) -> None:
        charge_mw, discharge_mw = power_limits_mw(self)
        most_mw = max(self.rated_power_mw, charge_mw, discharge_mw)
        if abs(self.initial_power_mw) > most_mw + 1e-6:
            raise ValueError(
                f"initial_power_mw = {self.initial_power_mw:g} is beyond the asset's {most_mw:g} MW"
            )
        for key in ("final_soe_mwh", "final_soe_min_mwh"):
            if not -1e-6 <= (getattr(self, key) or 0.0) <= self.energy_mwh + 1e-6:
                raise ValueError(f"{key} = {getattr(self, key):g} is outside 0 to {self.energy_mwh:g} MWh")
        if self.final_soe_mwh is not None and self.final_soe_min_mwh is not None:
            raise ValueError("give either final_soe_mwh or final_soe_min_mwh, not both")
        # A plan that had to breach ends outside the battery, and must still be a valid start for the next.
        run_out_mwh = most_mw**2 / (2 * min(ramps_mw_per_s(self)) * 3600) / self.discharge_efficiency
        margin_mwh = self.energy_mwh + run_out_mwh
        if not -margin_mwh <= initial_soe_mwh(self) <= self.energy_mwh + margin_mwh:
            raise ValueError(
                f"initial_soe_mwh = {self.initial_soe_mwh:g} is far outside 0 to {self.energy_mwh:g} MWh"
            )


def require_asset(asset: Any) -> Asset:
    if not isinstance(asset, Asset):
        raise InputError(f"asset: expected a planner.Asset, got {type(asset).__name__}")
    return asset


def _or(value: float | None, default: float) -> float:
    return default if value is None else value


def power_limits_mw(asset: Asset) -> tuple[float, float]:
    """Charge and discharge power, both positive."""
    return _or(asset.charge_power_mw, asset.rated_power_mw), _or(
        asset.discharge_power_mw, asset.rated_power_mw
    )


def ramps_percent_per_s(asset: Asset) -> tuple[float, float]:
    """Upward and downward ramp rate. A rate given for one direction overrides the common one."""
    common = _or(asset.ramp_percent_per_s, 0.0)
    return _or(asset.ramp_up_percent_per_s, common), _or(asset.ramp_down_percent_per_s, common)


def ramps_mw_per_s(asset: Asset) -> tuple[float, float]:
    up, down = (rate * (asset.rated_power_mw / 100) for rate in ramps_percent_per_s(asset))
    return up, down


def cycle_limits(asset: Asset) -> list[tuple[Any, float, float]]:
    """The rule, the limit and the cycles used before the start, of each limit that is set."""
    limits = (
        ("daily_cycles", asset.daily_cycle_limit, asset.cycles_used_today),
        ("annual_cycles", asset.annual_cycle_limit, asset.cycles_used_this_year),
        ("total_cycles", asset.total_cycle_limit, asset.cycles_used_total),
    )
    return [(rule, limit, used) for rule, limit, used in limits if limit is not None]


def available_energy_mwh(asset: Asset) -> float:
    return _or(asset.available_energy_mwh, asset.energy_mwh)


def initial_soe_mwh(asset: Asset) -> float:
    return _or(asset.initial_soe_mwh, available_energy_mwh(asset) / 2)


def wear_weight(asset: Asset) -> float:
    """By default just enough that burning energy to absorb more never pays."""
    return _or(asset.rules.wear_weight, 1 / (asset.charge_efficiency * asset.discharge_efficiency) - 1 + 0.01)
