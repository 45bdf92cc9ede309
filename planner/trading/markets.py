"""The markets of a back-test: when each is traded, and on what terms."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, create_model, field_validator

from planner.errors import InputError
from planner.files.settings import SettingsFile, read_settings
from planner.inputs.asset import InputModel, Number, is_zone
from planner.inputs.prices import MAX_PRICE_EUR_PER_MWH
from planner.inputs.restrictions import TimeOfDay

CONTINUOUS = "continuous"
Markets = str | PathLike[str] | Mapping[str, Mapping[str, Any]]

_GERMAN_AUCTIONS: dict[str, dict[str, Any]] = {
    "day_ahead": {"gate": "12:00", "timezone": "Europe/Berlin"},
    "ida1": {"gate": "15:00", "timezone": "Europe/Berlin"},
    "ida2": {"gate": "22:00", "timezone": "Europe/Berlin"},
    "ida3": {"gate": "10:00", "timezone": "Europe/Berlin", "days_before": 0, "from": "12:00"},
}
# Results have a column for each market, so these names would clash with other columns.
_TAKEN_NAMES = ("time", "profit", "wear", "imbalance", "stored_energy", "revenue", "trading_costs", "loss")


class Terms(InputModel):
    """What any market may set, named as in `Trader.decide`. None takes the argument of `backtest`."""

    fee_eur_per_mwh: Annotated[Number, Field(ge=0, le=MAX_PRICE_EUR_PER_MWH)] | None = None
    lot_mw: Annotated[Number, Field(gt=0)] | None = None
    largest_trade_mw: Annotated[Number, Field(gt=0)] | None = None


class Auction(Terms):
    """Held at `gate`, `days_before` the day of delivery, for that day's periods from `from` on."""

    gate: TimeOfDay
    days_before: Annotated[int, Field(ge=0, le=31, strict=True)] = 1
    from_: TimeOfDay = Field("00:00", alias="from")
    timezone: str | None = None

    @field_validator("timezone")
    @classmethod
    def _require_zone(cls, name: str) -> str:
        if not is_zone(name):
            raise ValueError("is not a zone name such as 'Europe/Berlin'")
        return name


class Continuous(Terms):
    gate_minutes: Annotated[Number, Field(ge=0, le=1440)] = 5.0
    """How long before a period's start its trading ends."""


def markets_of(markets: Markets | None) -> dict[str, Auction | Continuous]:
    """The German markets, with the changes and additions of a TOML file or of its content."""
    if isinstance(markets, str | PathLike):
        file = read_settings(markets)
    elif isinstance(markets or {}, Mapping):
        file = SettingsFile("markets", Path(), "", dict(markets or {}))
    else:
        raise InputError("markets: expected a file, or a dict with a dict for each market")
    tables: dict[str, Any] = {**_GERMAN_AUCTIONS, CONTINUOUS: {}}
    for name, table in file.values.items():
        if not isinstance(table, Mapping):
            raise file.error(
                f"{name} should be a table, such as [day_ahead], that holds a market's keys", name
            )
        if (
            not str(name).isidentifier()
            or name in _TAKEN_NAMES
            or name.startswith("_")
            or name.endswith("_forecast")
        ):
            raise file.error(f"'{name}' cannot name a market; use a word such as evening_auction", str(name))
        tables[name] = {**tables.get(name, {}), **table}
    # One model with a field for each market, so that an error names the market and its line.
    fields: Any = {
        f"market_{k}": (Continuous if name == CONTINUOUS else Auction, Field(alias=name))
        for k, name in enumerate(tables)
    }
    checked = file.validated(create_model("Markets", **fields), tables)
    return {name: market for name, (_, market) in zip(tables, checked, strict=True)}


def auction_names(markets: dict[str, Auction | Continuous]) -> list[str]:
    return [name for name in markets if name != CONTINUOUS]
