"""The battery and the rules it trades under."""

from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import (
    Field,
    SerializerFunctionWrapHandler,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from planner.errors import InputError, notice
from planner.inputs.contract_units import (
    MAX_RAMP_PERCENT_PER_S,
    MIN_EFFICIENCY,
    MIN_RAMP_PERCENT_PER_S,
    derived_keys,
    in_own_units,
    refuse_alternatives,
    without_replaced,
)
from planner.inputs.designs import DEFAULT_WINDOW_MINUTES, DesignChoice, check_design_keys
from planner.inputs.model import MAX_POWER_MW as MAX_POWER_MW
from planner.inputs.model import AvailablePower
from planner.inputs.model import InputModel as InputModel
from planner.inputs.model import Number as Number
from planner.inputs.restrictions import Restriction, names_of, widening

MAX_ENERGY_MWH = 10_000_000.0


def is_zone(name: str) -> bool:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, TypeError, OSError):
        return False
    return True


RampRate = Annotated[Number, Field(ge=MIN_RAMP_PERCENT_PER_S, le=MAX_RAMP_PERCENT_PER_S)]
Efficiency = Annotated[Number, Field(ge=MIN_EFFICIENCY, le=1)]
Fraction = Annotated[Number, Field(ge=0, le=1)]
Cycles = Annotated[Number, Field(ge=0, le=1e6)]
LeadSeconds = Annotated[Number, Field(ge=0, le=86_400)]


class Rules(InputModel):
    """How the platform and the contract treat a battery: the `[rules]` table of an asset file.

    Attributes:
        period_minutes: The length of a settlement period.
        zero_crossing: Whether power may change sign inside a period.
        soe_within_period: Whether the bounds on stored energy hold at every instant, and not only where
            periods end.
        correct_cycles: Whether the platform cuts discharge beyond a cycle limit, or only reports it. A plan
            keeps the limit either way.
        resolution_mw: Planned values are whole multiples of this.
        draft_lead_s: How long before a period the platform reads its draft.
        validation_lead_s: How long before a period the platform corrects it.
        gate_closure_s: How long before a period it can no longer change.
        boundary_rule: What the power between two periods aims at: the next `"draft"`, as on LAYR; `"zero"`;
            the `"midpoint"` of the two; or whatever the planner likes, with `"free"`.
        wear_weight: How many MWh of imbalance `plan` accepts to save one MWh of discharge that nobody asked
            for. By default just over the round-trip loss.
        fcr_power_factor: The MW kept free in each direction for each MW of frequency containment reserve
            (FCR).
        fcr_energy_h: The hours for which FCR must be deliverable.
        afrr_energy_h: The same for automatic frequency restoration reserve (aFRR).
        design: Where the ramp between two periods lies: `"layr"`, `"ramp_before"`, `"ramp_across"`, or an
            instance of your own `Design`.
        ramp_window_minutes: How long a ramp takes under `"ramp_across"`.
        settlement: What imbalance and profit are counted on: the mean that is `"delivered"`, or the
            `"schedule"` of set-points. Under LAYR's design the two are the same.
        max_step_mw: The most by which a period's set-point may differ from the one before.

    Raises:
        ValueError: A key is unknown or out of range, or the lead times are out of order.
    """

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
    fcr_power_factor: Annotated[Number, Field(ge=1, le=10)] = 1.25
    fcr_energy_h: Annotated[Number, Field(ge=0, le=24)] = 0.25
    afrr_energy_h: Annotated[Number, Field(ge=0, le=24)] = 1.0
    design: DesignChoice = "layr"
    ramp_window_minutes: Annotated[Number, Field(gt=0)] = DEFAULT_WINDOW_MINUTES
    settlement: Literal["delivered", "schedule"] = "delivered"
    max_step_mw: Annotated[Number, Field(gt=0)] | None = None

    @classmethod
    def _hint(cls, key: str) -> str:
        return "it belongs above the [rules] table" if key in Asset.model_fields else super()._hint(key)

    @model_validator(mode="after")
    def _check_lead_times(self) -> Self:
        if not self.draft_lead_s > self.validation_lead_s >= self.gate_closure_s:
            raise ValueError("lead times must satisfy draft_lead_s > validation_lead_s >= gate_closure_s")
        if self.validation_lead_s - self.gate_closure_s >= 60 * self.period_minutes:
            raise ValueError("validation_lead_s must be less than one period more than gate_closure_s")
        check_design_keys(vars(self))
        return self


class Tolerance(InputModel):
    """How far the real battery may differ from its figures, either way: the `[tolerance]` table."""

    soe_mwh: Annotated[Number, Field(ge=0, le=MAX_ENERGY_MWH)] = 0.0
    ramp_fraction: Annotated[Number, Field(ge=0, le=0.5)] = 0.0
    efficiency: Annotated[Number, Field(ge=0, le=0.05)] = 0.0


class Asset(InputModel):
    """A battery: its size, its limits, its state when the schedule starts, and the rules it trades under.

    The keys are those of an asset file. Power is measured at the grid, and is positive for discharge. Stored
    energy is the state of energy (SoE) in MWh, or the state of charge (SoC) as a fraction of available
    energy. Give each figure in one unit only; a key in a contract's units also sets its counterpart, as
    `initial_soc` does `initial_soe_mwh`. An asset is immutable, so use `model_copy` to vary it.

    Attributes:
        rated_power_mw: Nameplate power. Ramps in per cent refer to it.
        energy_mwh: Nameplate energy.
        ramp_percent_per_s: How fast power may change, in per cent of rated power. Some ramp is required.
        ramp_up_percent_per_s: The ramp for rising power, if it differs.
        ramp_down_percent_per_s: The ramp for falling power, if it differs.
        ramp_percent_per_min: The ramp in both directions, per minute.
        ramp_up_percent_per_min: The same for rising power.
        ramp_down_percent_per_min: The same for falling power.
        ramp_mw_per_min: The ramp in both directions, in MW per minute.
        ramp_up_mw_per_min: The same for rising power.
        ramp_down_mw_per_min: The same for falling power.
        charge_power_mw: The most that it can take from the grid, as a positive number; by default rated
            power.
        discharge_power_mw: The most that it can give to the grid; by default rated power.
        available_energy_mwh: The energy that can be used; by default `energy_mwh`.
        charge_efficiency: The fraction of the energy from the grid that is stored.
        discharge_efficiency: The fraction of the energy from storage that reaches the grid.
        round_trip_efficiency: In place of those two. Each direction gets its square root.
        self_discharge_percent_per_day: The share of stored energy that an idle day loses.
        soc_min: The lowest state of charge allowed.
        soc_max: The highest state of charge allowed.
        daily_cycle_limit: The most discharge in a local day, as a multiple of available energy.
        annual_cycle_limit: The most discharge in a calendar year, as a multiple of `energy_mwh`.
        total_cycle_limit: The same over the asset's life.
        cycles_used_today: What is already used of the daily limit when the schedule starts.
        cycles_used_this_year: The same for the annual limit.
        cycles_used_total: The same for the lifetime limit.
        initial_soe_mwh: Stored energy when the schedule starts; by default half full.
        initial_soc: The same as a fraction.
        initial_power_mw: Power at the instant when the schedule starts.
        final_power_mw: Power at the last instant. By default it is free, with room left to ramp to rest.
        final_soe_mwh: Stored energy to end with; by default free.
        final_soe_min_mwh: The least stored energy to end with.
        final_soc: `final_soe_mwh` as a fraction.
        final_soc_min: `final_soe_min_mwh` as a fraction.
        timezone: The zone of cycle days, of results, and of times that name none.
        start: When the asset's life begins. Earlier periods are refused.
        end: When its life ends. Later periods are refused.
        rules: The platform's settings, as `Rules` or a dict.
        tolerance: How far the real battery may be off, as a dict with any of `soe_mwh`, `ramp_fraction` and
            `efficiency`.
        restrictions: The grid connection's caps on power, as a list of dicts. Each has `charge_power_mw`,
            `discharge_power_mw` or both, and any of `name`, `months`, `weekdays`, `from` and `to`.

    Raises:
        ValueError: A key is unknown, missing or out of range, or two keys contradict each other.
    """

    rated_power_mw: Annotated[Number, Field(ge=0.001, le=MAX_POWER_MW)]
    energy_mwh: Annotated[Number, Field(ge=0.001, le=MAX_ENERGY_MWH)]
    ramp_percent_per_s: RampRate | None = None
    ramp_up_percent_per_s: RampRate | None = None
    ramp_down_percent_per_s: RampRate | None = None
    ramp_percent_per_min: Number | None = None
    ramp_up_percent_per_min: Number | None = None
    ramp_down_percent_per_min: Number | None = None
    ramp_mw_per_min: Number | None = None
    ramp_up_mw_per_min: Number | None = None
    ramp_down_mw_per_min: Number | None = None
    charge_power_mw: AvailablePower | None = None
    discharge_power_mw: AvailablePower | None = None
    available_energy_mwh: Annotated[Number, Field(ge=0)] | None = None
    charge_efficiency: Efficiency = 1.0
    discharge_efficiency: Efficiency = 1.0
    round_trip_efficiency: Number | None = None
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
    initial_soc: Number | None = None
    initial_power_mw: Number = 0.0
    final_power_mw: Number | None = None
    final_soe_mwh: Number | None = None
    final_soe_min_mwh: Number | None = None
    final_soc: Number | None = None
    final_soc_min: Number | None = None
    timezone: str = "Europe/Berlin"
    start: datetime | None = None
    end: datetime | None = None
    rules: Rules = Rules()
    tolerance: Tolerance = Tolerance()
    restrictions: tuple[Restriction, ...] = ()

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Copy the asset with some keys changed. Unlike pydantic's own method, this checks the new values.

        Args:
            update: The keys to change. Each replaces its counterpart in another unit.
            deep: As in pydantic. It makes no difference, since an asset is immutable.

        Returns:
            The new asset.

        Raises:
            ValueError: The changed asset is not valid.
        """
        if not update:
            return super().model_copy(deep=deep)
        values = {key: value for key, value in self if key not in derived_keys(vars(self))}
        return self.model_validate({**without_replaced(values, update), **update})

    @model_serializer(mode="wrap")
    def _as_given(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Leaves out the keys that were converted from another unit, so that the dump is a valid asset."""
        return {key: value for key, value in dump(self).items() if key not in derived_keys(vars(self))}

    @model_validator(mode="wrap")
    @classmethod
    def _convert_units(cls, values: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        """Validates twice: first so that the conversion works on numbers, then with what it adds."""
        asset = validate(values)
        if not isinstance(values, Mapping):
            return asset
        refuse_alternatives(values)
        return validate({**values, **in_own_units(vars(asset))})

    @field_validator("restrictions", mode="before")
    @classmethod
    def _require_list(cls, given: Any) -> Any:
        if not isinstance(given, list | tuple):
            raise ValueError("should be a list of tables, each headed [[restrictions]]")
        return given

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
                "ramp_percent_per_s is required (or both ramp_up_percent_per_s and ramp_down_percent_per_s); "
                "ramp_percent_per_min or ramp_mw_per_min will also do"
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
        if self.start and self.end:
            zone = ZoneInfo(self.timezone)
            first, last = (t if t.tzinfo else t.replace(tzinfo=zone) for t in (self.start, self.end))
            if first >= last:
                raise ValueError("end must be later than start")
        if self.rules.design != "layr" and self.tolerance != Tolerance():
            raise ValueError("[tolerance] applies only to design = 'layr'")
        if self.final_power_mw and (self.rules.boundary_rule == "zero" or not self.rules.zero_crossing):
            raise ValueError(
                "final_power_mw can only be 0 under boundary_rule = 'zero' or zero_crossing = false"
            )
        self._check_state()
        self._check_restrictions()
        return self

    def _check_restrictions(self) -> None:
        for name, restriction in zip(names_of(self.restrictions), self.restrictions, strict=True):
            cap_mw = max(restriction.charge_power_mw or 0.0, restriction.discharge_power_mw or 0.0)
            if cap_mw > 10 * self.rated_power_mw:
                raise ValueError(f"{name}: {cap_mw:g} MW is over ten times the rated power; is it in kW?")
            if window := widening(restriction, 60 * self.rules.period_minutes):
                notice(
                    f"{name}: {restriction.from_} to {restriction.to} is widened to whole periods, {window}"
                )

    def _check_state(self) -> None:
        charge_mw, discharge_mw = power_limits_mw(self)
        most_mw = max(self.rated_power_mw, charge_mw, discharge_mw)
        for key in ("initial_power_mw", "final_power_mw"):
            if abs(getattr(self, key) or 0.0) > most_mw + 1e-6:
                raise ValueError(f"{key} = {getattr(self, key):g} is beyond the asset's {most_mw:g} MW")
        for key in ("final_soe_mwh", "final_soe_min_mwh"):
            if not -1e-6 <= (getattr(self, key) or 0.0) <= self.energy_mwh + 1e-6:
                raise ValueError(f"{key} = {getattr(self, key):g} is outside 0 to {self.energy_mwh:g} MWh")
        # A plan with breaches can end below empty or above full, and its end must be a valid start for the
        # next one. So the margin is the battery's size, plus the energy of a ramp down from full power.
        run_out_mwh = most_mw**2 / (2 * min(ramps_mw_per_s(self)) * 3600) / self.discharge_efficiency
        margin_mwh = self.energy_mwh + run_out_mwh
        if not -margin_mwh <= initial_soe_mwh(self) <= self.energy_mwh + margin_mwh:
            raise ValueError(
                f"initial_soe_mwh = {self.initial_soe_mwh:g} is far outside 0 to {self.energy_mwh:g} MWh"
            )


def with_rules(asset: Asset, **changes: Any) -> Asset:
    """A copy in which these keys of `[rules]` have other values."""
    return asset.model_copy(update={"rules": asset.rules.model_copy(update=changes)})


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
    """For each cycle limit that is set: its rule, the limit, and the cycles used before the start."""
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
    """By default just over the round-trip loss, so that burning energy to charge more never pays."""
    return _or(asset.rules.wear_weight, 1 / (asset.charge_efficiency * asset.discharge_efficiency) - 1 + 0.01)
