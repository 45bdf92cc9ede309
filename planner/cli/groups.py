"""Options that several commands share, declared once as dataclasses."""

import functools
import inspect
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from planner.errors import InputError, did_you_mean, notice

if TYPE_CHECKING:
    import pandas as pd

    from planner.inputs.asset import Asset
    from planner.inputs.prices import Prices
    from planner.inputs.read_options import ReadOptions

Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Targets = Annotated[
    Path | None, Option(metavar="FILE", help="The least or most stored energy at given instants.")
]
Standing = Annotated[Path | None, Option(metavar="FILE", help="The schedule that stands on the platform.")]
Changes = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Replace one key of the asset file. Repeatable."),
]
DesignFile = Annotated[
    Path | None, Option(metavar="FILE.py", help="Run this file, and use the rule design that it defines.")
]

_OUTPUTS = ("out", "write_model")
_NO_TABLES = ("asset", "design", "extension")


@dataclass(kw_only=True)
class Group:
    """Base of a set of options. A command that takes one as a parameter gets an option per field."""

    inputs: dict[str, Path] = field(default_factory=dict)
    """Every file that the command line names as an input, by its argument or option without the dashes."""


def _options_of(group: Any) -> dict[str, inspect.Parameter]:
    return {name: each for name, each in inspect.signature(group).parameters.items() if name != "inputs"}


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap `command` for Typer, which needs a parameter for each option, and rebuild its groups."""
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in parameters.items() if is_dataclass(each.annotation)
    }
    flat: dict[str, inspect.Parameter] = {}
    for name, parameter in parameters.items():
        flat |= _options_of(groups[name]) if name in groups else {name: parameter}

    @functools.wraps(command)
    def flattened(**values: Any) -> None:
        inputs = {
            name.replace("_", "-"): value
            for name, value in values.items()
            if isinstance(value, Path) and name not in _OUTPUTS
        }
        for name, group in groups.items():
            values[name] = group(inputs=inputs, **{key: values.pop(key) for key in _options_of(group)})
        command(**values)

    flattened.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [each.replace(kind=each.KEYWORD_ONLY) for each in flat.values()]
    )
    return flattened


def load_asset(path: Path, changes: list[str] | None, design: Path | None = None) -> "Asset":
    import tomllib

    from planner.files.assets import read_asset
    from planner.files.code import load_design

    values = {}
    for change in changes or []:
        key, equals, text = (part.strip() for part in change.partition("="))
        if not (key and equals):
            raise InputError(f"--set {change}: expected KEY=VALUE")
        try:
            values[key] = tomllib.loads(f"value = {text}")["value"]
        except ValueError:
            values[key] = text
    if design is not None:
        if design.suffix != ".py" or values.keys() & {"design", "rules.design"}:
            raise InputError("give either --design FILE.py, or --set design=NAME for one that is built in")
        values["design"] = load_design(design)
    return read_asset(path, values)


@dataclass
class Battery(Group):
    asset: Annotated[Path, Option(metavar="FILE", help="The battery: TOML, or the platform's JSON.")]
    changes: Changes = None
    limits: Annotated[
        Path | None, Option(metavar="FILE", help="Available power, energy, SoC band and reserves by period.")
    ] = None

    def load(self, reading: "Reading", design: Path | None = None) -> "tuple[Asset, pd.DataFrame | None]":
        from planner.files.limits import read_limits

        asset = load_asset(self.asset, self.changes, design)
        return asset, reading.other_file("limits", read_limits, asset)


@dataclass
class Reading(Group):
    column: Annotated[
        str | None, Option(metavar="NAME", help="The column, or series, that holds the power.")
    ] = None
    time_column: Annotated[str | None, Option(metavar="NAME", help="The column that holds the time.")] = None
    sheet: Annotated[
        str | None,
        Option(metavar="NAME", help="The sheet, zipped file or JSON list, where there are several."),
    ] = None
    unit: Annotated[
        str | None, Option(metavar="mw|kw|mwh|kwh", help="The unit of the values; energy is per row.")
    ] = None
    charge_positive: Annotated[
        bool, Option("--charge-positive", help="The file counts charging as positive.")
    ] = False
    fill_gaps: Annotated[bool, Option("--fill-gaps", help="Read missing periods of a schedule as 0 MW.")] = (
        False
    )
    row_minutes: Annotated[int | None, Option(metavar="MINUTES", help="How long one row lasts.")] = None
    time_labels: Annotated[
        str | None, Option(metavar="start|end", help="Which end of its period a time marks.")
    ] = None
    date: Annotated[
        str | None, Option(metavar="YYYY-MM-DD", help="The day, for a file that has only times of day.")
    ] = None
    date_order: Annotated[
        str | None, Option(metavar="dmy|mdy", help="How to read 01/02/2026 where both orders fit.")
    ] = None
    decimal: Annotated[
        str | None, Option(metavar="point|comma", help="The decimal mark where both fit, as in 1.234.")
    ] = None
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="The zone of times without an offset [default: the asset's].")
    ] = None
    ignore_offsets: Annotated[
        bool, Option("--ignore-offsets", help="Read all times as local, whatever their offsets.")
    ] = False
    for_one_file: Annotated[
        list[str] | None,
        Option(
            "--read",
            metavar="FILE.OPTION=VALUE",
            help="A reading option for one file alone, as in prices.timezone=UTC. Repeatable.",
        ),
    ] = None

    def __post_init__(self) -> None:
        self._for_main_file = {
            name: getattr(self, name) for name in _options_of(Reading) if name != "for_one_file"
        }
        self._by_file: dict[str, dict[str, Any]] = defaultdict(dict)
        known = [name.replace("_", "-") for name in self._for_main_file]
        for given in self.for_one_file or []:
            key, equals, value = given.partition("=")
            file, _, option = key.strip().replace("_", "-").partition(".")
            if option not in known:
                cause = (
                    f"unknown option; {did_you_mean(option, known)}"
                    if option
                    else "expected FILE.OPTION=VALUE"
                )
                raise InputError(f"--read {given}: {cause}")
            if self.inputs and file not in (files := self.inputs.keys() - _NO_TABLES):
                raise InputError(f"--read {given}: this run has no such file; {did_you_mean(file, files)}")
            self._by_file[file][option.replace("-", "_")] = value if equals else True

    def for_main_file(self, file: str) -> "ReadOptions":
        """`file` is its name under `--read`, and in `inputs`."""
        return self._options(file, self._for_main_file)

    def for_other_file(self, file: str, **own: Any) -> "ReadOptions":
        from planner.inputs.read_options import SPELLING_OPTIONS, given_as

        shared = {name: getattr(self, name) for name in SPELLING_OPTIONS}
        return given_as(self._options(file, shared | own), file)

    def other_file(
        self, file: str, read: "Callable[..., pd.DataFrame]", asset: "Asset"
    ) -> "pd.DataFrame | None":
        """The table of the option `file`, if that is given."""
        return read(self.inputs[file], asset, self.for_other_file(file)) if file in self.inputs else None

    def _options(self, file: str, values: dict[str, Any]) -> "ReadOptions":
        from pydantic import ValidationError

        from planner.inputs.model import describe
        from planner.inputs.read_options import ReadOptions

        try:
            return ReadOptions(**values | self._by_file[file])
        except ValidationError as error:
            key, cause = describe(error)
            option = f"--{f'read {file}.' * (key in self._by_file[file])}{key.replace('_', '-')}"
            raise InputError(f"{option}{cause.removeprefix(key).removeprefix(' =')}") from None


@dataclass
class Money(Group):
    prices: Annotated[
        Path | None, Option(metavar="FILE", help="Imbalance prices: one, or short and long.")
    ] = None
    price_column: Annotated[
        str | None, Option(metavar="NAME", help="The column, or series, of --prices.")
    ] = None
    intraday_prices: Annotated[
        Path | None, Option(metavar="FILE", help="Prices at which corrections could be closed.")
    ] = None
    intraday_column: Annotated[
        str | None, Option(metavar="NAME", help="The column, or series, of --intraday-prices.")
    ] = None
    closing_spread: Annotated[
        float, Option(metavar="EUR/MWh", help="Bid-ask spread; a closing trade pays half.")
    ] = 0.0
    closing_fee: Annotated[float, Option(metavar="EUR/MWh", help="Fee on a closing trade.")] = 0.0
    wear_cost: Annotated[float, Option(metavar="EUR/MWh", help="Wear per MWh discharged.")] = 0.0
    stored_energy_price: Annotated[
        float | None,
        Option(
            metavar="EUR/MWh", help="Value of energy left at the end [default: the last day's mean price]."
        ),
    ] = None
    price_time_labels: Annotated[
        str | None, Option(metavar="start|end", help="As --time-labels, for files of prices and costs.")
    ] = None

    def read(
        self, file: str, option: str, column: str | None, asset: "Asset", reading: Reading, needed: "pd.Index"
    ) -> "pd.DataFrame | None":
        """The prices or costs of the option `file`, if that is given. `option` is what names their column."""
        from planner.files.prices import read_price_file

        if file not in self.inputs:
            if column:
                notice(f"{option} does not apply without --{file}")
            return None
        options = reading.for_other_file(
            file, column=column, time_labels=self.price_time_labels, ignore_offsets=reading.ignore_offsets
        )
        return read_price_file(self.inputs[file], asset, options, option, needed)

    def load(self, asset: "Asset", reading: Reading, needed: "pd.Index") -> "Prices | None":
        from planner.inputs.prices import Prices

        for name, option in _options_of(Money).items():
            if self.prices is None and getattr(self, name) != option.default and name != "price_time_labels":
                raise InputError(
                    f"--{name.replace('_', '-')} needs imbalance prices; give them with --prices"
                )
        if (
            imbalance := self.read("prices", "--price-column", self.price_column, asset, reading, needed)
        ) is None:
            return None
        return Prices(
            imbalance=imbalance,
            intraday=self.read(
                "intraday-prices", "--intraday-column", self.intraday_column, asset, reading, needed
            ),
            closing_spread_eur_per_mwh=self.closing_spread,
            closing_fee_eur_per_mwh=self.closing_fee,
            wear_eur_per_mwh=self.wear_cost,
            stored_energy_eur_per_mwh=self.stored_energy_price,
        )
