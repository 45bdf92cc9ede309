"""Reads a study's files and turns them into jobs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from planner.dispatch.solving import check_options
from planner.errors import InputError
from planner.files.assets import asset_from
from planner.files.limits import read_limits
from planner.files.platform_asset import in_own_keys
from planner.files.prices import read_price_file
from planner.files.schedules import read_schedule
from planner.files.settings import SettingsFile, read_settings
from planner.inputs.asset import Asset
from planner.inputs.prices import Prices
from planner.inputs.read_options import SPELLING_OPTIONS, ReadOptions
from planner.study.definition import MAX_RUNS, PriceFiles, Study, request_paths, variants_of
from planner.study.runs import Job, Row, failure


@dataclass(frozen=True, eq=False)
class Prepared:
    """A study with all its files read. A row that has no job has failed already."""

    rows: list[Row]
    jobs: dict[int, Job]
    inputs: list[Path]


def prepare(path: str | PathLike[str]) -> Prepared:
    file = read_settings(path)
    study = file.validated(Study, file.values)
    variants, paths = variants_of(study, file), request_paths(study, file)
    if len(variants) * len(paths) > MAX_RUNS:
        raise file.error(f"has more than the limit of {MAX_RUNS:,} runs")
    asset_file = in_own_keys(read_settings(file.folder / study.asset))
    # The asset file need not stand alone: the variants may supply its ramp.
    base = _first_valid(
        asset_file,
        [{}, *({k: v for k, v in variant.changes.items() if k.startswith("ramp_")} for variant in variants)],
    )
    spelling = ReadOptions(**study.reading.model_dump(include=set(SPELLING_OPTIONS)))
    limits = None if study.limits is None else read_limits(file.folder / study.limits, base, spelling)
    requests = {
        name: read_schedule(request, base, study.reading)[["power_mw"]] for name, request in paths.items()
    }
    prices = _read_prices(study.prices, file, base) if study.prices else None

    keys = dict.fromkeys(key for variant in variants for key in variant.changes)
    rows: list[Row] = []
    jobs = {}
    for name, request in requests.items():
        for variant in variants:
            changes = dict(variant.changes)
            settings = {
                "submission": changes.pop("submission", study.submission),
                "gap": study.gap,
                "time_limit_s": study.time_limit_s,
            }
            row = {
                "request": name,
                "variant": variant.name,
                **_plain(variant.changes, keys),
            }
            try:
                check_options(**settings)
                asset = _variant_asset(asset_file, changes)
                values = {
                    **asset.model_dump(),
                    **asset.rules.model_dump(),
                    **asset_file.values,
                    **settings,
                    **variant.changes,
                }
                row |= _plain(values, keys)
                jobs[len(rows)] = Job(
                    request,
                    limits,
                    base.rules.period_minutes,
                    asset,
                    prices and _cut(prices, request),
                    settings,
                )
            except InputError as error:
                row |= failure(error)
            rows.append(row)
    others = [
        study.asset,
        study.limits,
        *((study.prices.imbalance, study.prices.intraday) if study.prices else ()),
    ]
    return Prepared(
        rows, jobs, [Path(path), *paths.values(), *(file.folder / other for other in others if other)]
    )


def _plain(values: dict[str, Any], keys: Iterable[str]) -> Row:
    """Settings as cells of the table: anything but a finite number or a truth value becomes text."""

    def cell(value: Any) -> Any:
        return (
            value
            if value is None or (isinstance(value, int | float) and math.isfinite(value))
            else str(value)
        )

    return {key: cell(values.get(key)) for key in keys}


def _first_valid(asset_file: SettingsFile, attempts: list[dict[str, Any]]) -> Asset:
    errors = []
    for changes in attempts:
        try:
            return asset_from(asset_file, changes)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _variant_asset(asset_file: SettingsFile, changes: dict[str, Any]) -> Asset:
    # A variant's own value is at fault, so the message points to no line of the asset file.
    return asset_from(SettingsFile("this variant", asset_file.folder, "", asset_file.values), changes)


def _read_prices(files: PriceFiles, file: SettingsFile, asset: Asset) -> Prices:
    def read(path: str, column: str | None, key: str) -> pd.DataFrame:
        options = files.reading.model_copy(update={"column": column})
        return read_price_file(file.folder / path, asset, options, f"{key} in the study's [prices]", None)

    return Prices(
        imbalance=read(files.imbalance, files.column, "column"),
        intraday=read(files.intraday, files.intraday_column, "intraday_column") if files.intraday else None,
        **files.model_dump(exclude={"imbalance", "column", "intraday", "intraday_column", "reading"}),
    )


def _cut(prices: Prices, request: pd.DataFrame) -> Prices:
    """Only the prices around the request travel with a job."""
    first, last = request.index[0] - pd.Timedelta(hours=1), request.index[-1] + pd.Timedelta(hours=1)
    intraday = None if prices.intraday is None else prices.intraday.loc[first:last]
    return replace(prices, imbalance=prices.imbalance.loc[first:last], intraday=intraday)
