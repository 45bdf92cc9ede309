"""The study file: what to compare."""

import itertools
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from planner.errors import did_you_mean
from planner.files.assets import UNIT_KEYS
from planner.files.settings import SettingsFile
from planner.inputs.asset import Asset, InputModel, Number, Rules
from planner.inputs.read_options import ReadOptions

MAX_RUNS = 100_000
_VARIABLE = {*Asset.model_fields, *Rules.model_fields, *UNIT_KEYS, "submission"} - {"rules"}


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
    """Paths are relative to the study file."""

    format_version: Literal[1] = 1
    asset: str
    requests: Annotated[
        list[str],
        BeforeValidator(lambda value: [value] if isinstance(value, str) else value),
        Field(min_length=1),
    ]
    limits: str | None = None
    prices: Annotated[
        PriceFiles | None,
        BeforeValidator(lambda value: {"imbalance": value} if isinstance(value, str) else value),
    ] = None
    submission: Literal["once", "two-step"] = "once"
    gap: Annotated[Number, Field(ge=0, lt=1)] = 0.005
    time_limit_s: Annotated[Number, Field(ge=0)] | None = None
    reading: ReadOptions = ReadOptions()
    variants: dict[str, dict[str, Any]] = Field(default_factory=dict)
    grid: dict[str, Any] = Field(default_factory=dict)


@dataclass(frozen=True)
class Variant:
    name: str
    changes: dict[str, Any]


def variants_of(study: Study, file: SettingsFile) -> list[Variant]:
    """Each named variant at each point of the grid."""
    named = {name: _flat(changes, file) for name, changes in study.variants.items()} or {"": {}}
    grid = _flat(study.grid, file)
    count = len(named)
    for key, values in grid.items():
        if not isinstance(values, list) or not values:
            raise file.error(f"grid.{key} should be a list of values", key)
        if clash := next((name for name, changes in named.items() if key in changes), None):
            raise file.error(f"{key} is set both by the grid and by the variant '{clash}'", key)
        count *= len(values)
    if count > MAX_RUNS:
        raise file.error(f"has {count:,} variants, more than the limit of {MAX_RUNS:,}")
    variants = []
    for (name, changes), point in itertools.product(named.items(), itertools.product(*grid.values())):
        settings = dict(zip(grid, point, strict=True))
        parts = [name] * bool(name) + [
            f"{key}={str(value).lower() if isinstance(value, bool) else value}"
            for key, value in settings.items()
        ]
        variants.append(Variant(", ".join(parts) or "base", {**changes, **settings}))
    return variants


def _flat(changes: dict[str, Any], file: SettingsFile) -> dict[str, Any]:
    """Keys of the `[rules]` table may be given with or without their prefix."""
    rules = changes.get("rules")
    flat = (
        {**{key: value for key, value in changes.items() if key != "rules"}, **rules}
        if isinstance(rules, dict)
        else changes
    )
    flat = {key.removeprefix("rules."): value for key, value in flat.items()}
    for key in flat.keys() - _VARIABLE:
        raise file.error(f"unknown key '{key}'; {did_you_mean(key, _VARIABLE)}", key)
    return flat


def request_paths(study: Study, file: SettingsFile) -> dict[str, Path]:
    """Each request file by its name in the table. A pattern stands for all its matches, in order."""
    paths: dict[str, Path] = {}
    for entry in study.requests:
        path = file.folder / entry
        if path.exists() or not set(entry) & set("*?["):
            paths[entry] = path
            continue
        root = Path(Path(entry).anchor) if Path(entry).is_absolute() else file.folder
        matches = sorted(root.glob(entry.removeprefix(Path(entry).anchor)))
        if not matches:
            raise file.error(f"requests: no file matches '{entry}'", "requests")
        paths |= {
            (match if Path(entry).is_absolute() else match.relative_to(root)).as_posix(): match
            for match in matches
        }
    return paths
