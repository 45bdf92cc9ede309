"""The study file: what to compare."""

from datetime import date
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from planner.files.settings import SettingsFile
from planner.inputs.asset import InputModel, Number
from planner.inputs.prices import MAX_PRICE_EUR_PER_MWH
from planner.inputs.read_options import SPELLING_OPTIONS, ReadOptions, given_as
from planner.trading.trader import DEFAULT_LOT_MW

MAX_RUNS = 100_000

Patterns = Annotated[
    list[str],
    BeforeValidator(lambda value: [value] if isinstance(value, str) else value),
    Field(min_length=1),
]
Moment = Annotated[
    str, BeforeValidator(lambda value: value.isoformat() if isinstance(value, date) else value)
]
Cost = Annotated[Number, Field(ge=0, le=MAX_PRICE_EUR_PER_MWH)]
Size = Annotated[Number, Field(gt=0)]


class PriceFiles(InputModel):
    imbalance: str
    column: str | None = None
    intraday: str | None = None
    intraday_column: str | None = None
    closing_spread_eur_per_mwh: Number = 0.0
    closing_fee_eur_per_mwh: Number = 0.0
    wear_eur_per_mwh: Number = 0.0
    stored_energy_eur_per_mwh: Number | None = None
    reading: ReadOptions = ReadOptions()


class Study(InputModel):
    """What all objectives have. Paths are relative to the study file."""

    RUN_KEYS: ClassVar[tuple[str, ...]] = ("submission",)
    """The arguments of a run that a variant may set."""

    format_version: Literal[1] = 1
    objective: Literal["distance", "profit", "backtest"] = "distance"
    asset: str
    limits: str | None = None
    targets: str | None = None
    submission: Literal["once", "two-step"] = "once"
    gap: Annotated[Number, Field(ge=0, lt=1)] | None = None
    time_limit_s: Annotated[Number, Field(ge=0)] | None = None
    reading: ReadOptions = ReadOptions()
    limits_reading: ReadOptions = ReadOptions()
    targets_reading: ReadOptions = ReadOptions()
    variants: dict[str, dict[str, Any]] = Field(default_factory=dict)
    grid: dict[str, Any] = Field(default_factory=dict)

    def run_settings(self, changes: dict[str, Any]) -> dict[str, Any]:
        """The arguments of a run under a variant's `changes`."""
        return {key: changes.get(key, getattr(self, key)) for key in self.RUN_KEYS}

    def options_for(self, kind: str) -> ReadOptions:
        """How to read a side file, such as the "limits".

        It has its own table, such as `[limits_reading]`, and takes only `SPELLING_OPTIONS` from `[reading]`.
        """
        own = getattr(self, f"{kind}_reading").model_dump(exclude_unset=True)
        shared = self.reading.model_dump(include=set(SPELLING_OPTIONS))
        return given_as(ReadOptions(**shared | own), f"[{kind}_reading]")


class DistanceStudy(Study):
    requests: Patterns
    prices: Annotated[
        PriceFiles | None,
        BeforeValidator(lambda value: {"imbalance": value} if isinstance(value, str) else value),
    ] = None

    @classmethod
    def _hint(cls, key: str) -> str:
        return 'it needs objective = "profit"' if key in ProfitStudy.model_fields else super()._hint(key)


class TradingStudy(Study):
    """What studies of profit and of back-tests share."""

    RUN_KEYS: ClassVar[tuple[str, ...]] = (
        *Study.RUN_KEYS,
        "fee_eur_per_mwh",
        "wear_eur_per_mwh",
        "lot_mw",
        "largest_trade_mw",
    )

    baseline: str | None = None
    start: Moment | None = None
    end: Moment | None = None
    fee_eur_per_mwh: Cost = 0.0
    wear_eur_per_mwh: Cost = 0.0
    lot_mw: Size | None = None
    largest_trade_mw: Size | None = None


class BacktestStudy(TradingStudy):
    RUN_KEYS = (*TradingStudy.RUN_KEYS, "ignore_ramp", "markets")

    prices: str
    quotes: str | None = None
    markets: str | None = None
    imbalance_prices: str | None = None
    quotes_reading: ReadOptions = ReadOptions()
    imbalance_prices_reading: ReadOptions = ReadOptions()
    lot_mw: Size = DEFAULT_LOT_MW
    ignore_ramp: bool = False

    @model_validator(mode="after")
    def _refuse_unused(self) -> Self:
        for key in self.model_fields_set & {"targets", "gap", "time_limit_s"}:
            raise ValueError(f"'{key}' does not apply to a back-test")
        return self


class ProfitStudy(TradingStudy):
    RUN_KEYS = (*TradingStudy.RUN_KEYS, "spread_eur_per_mwh", "stored_energy_eur_per_mwh")

    prices: Patterns
    every_nth_day: Annotated[int, Field(ge=1, le=100_000)] | None = None
    position: str | None = None
    position_reading: ReadOptions = ReadOptions()
    spread_eur_per_mwh: Cost = 0.0
    stored_energy_eur_per_mwh: (
        Annotated[Number, Field(ge=-MAX_PRICE_EUR_PER_MWH, le=MAX_PRICE_EUR_PER_MWH)] | None
    ) = None

    @classmethod
    def _hint(cls, key: str) -> str:
        return "a study of profit takes prices in their place" if key == "requests" else super()._hint(key)

    @model_validator(mode="after")
    def _check_periods(self) -> Self:
        for key in ("start", "end", "every_nth_day"):
            if self.position is not None and getattr(self, key) is not None:
                raise ValueError(f"a position sets the periods itself, so '{key}' does not go with it")
        return self


_BY_OBJECTIVE: dict[str, type[Study]] = {
    "distance": DistanceStudy,
    "profit": ProfitStudy,
    "backtest": BacktestStudy,
}


def study_in(file: SettingsFile) -> Study:
    objective = file.values.get("objective", "distance")
    if str(objective) not in _BY_OBJECTIVE:
        raise file.error(
            f"objective = {objective!r}: should be 'distance' or 'profit', or 'backtest'", "objective"
        )
    if objective == "profit" and isinstance(file.values.get("prices"), dict):
        raise file.error(
            'a study of profit takes prices = ["FILE"], with their options in [reading]', "prices"
        )
    return file.validated(_BY_OBJECTIVE[objective], file.values)


def refuse_idle_options(study: Study, file: SettingsFile, varied: set[str]) -> None:
    """Refuse a table such as `[limits_reading]` if neither the study nor a variant names such a file."""
    for key in sorted(study.model_fields_set):
        kind = key.removesuffix("_reading")
        if kind != key and not (getattr(study, kind) or kind in varied):
            raise file.error(f"[{key}] is given, but no {kind} file", key)
