"""Reads a study's files and turns them into jobs."""

import math
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, cast

import pandas as pd

from planner.dispatch.solving import check_options
from planner.errors import InputError
from planner.files.assets import asset_from
from planner.files.code import load_design, load_extension
from planner.files.platform_asset import in_own_keys
from planner.files.settings import SettingsFile, read_settings
from planner.inputs.asset import Asset, initial_soe_mwh
from planner.inputs.market import soe_left_by
from planner.inputs.problems import horizon_of
from planner.inputs.reserves import RESERVE_COLUMNS
from planner.inputs.series import period_length, schedule_arrays
from planner.study.backtests import scenario_for
from planner.study.cases import Case, cases_of
from planner.study.definition import MAX_RUNS, BacktestStudy, Study, refuse_idle_options
from planner.study.resampling import resampled_power
from planner.study.runs import Job, Row, failure
from planner.study.settings_in_force import asset_settings
from planner.study.side_files import limits_for, side_table, targets_for
from planner.study.sources import Sources
from planner.study.variants import ASSET_KEYS, DESIGN_KEYS, FILE_KEYS, Variant, as_cell, variants_of


@dataclass(frozen=True, eq=False)
class Prepared:
    """A study with all its files read."""

    rows: list[Row]
    """For each run, the cells that name its case, its variant and its settings."""
    jobs: dict[int, Job]
    """By position in `rows`. A run that has no job has failed already, and its row says why."""
    inputs: set[Path]
    """Every file that was read, so that no result is written over one."""
    study: Study


@dataclass(frozen=True, eq=False)
class _Setup:
    """What a variant brings to each of its runs."""

    variant: Variant
    asset: Asset
    arguments: dict[str, Any]
    limits: pd.DataFrame | None
    targets: pd.DataFrame | None


def prepare(path: str | PathLike[str], allow_code: bool = False) -> Prepared:
    """A fault in a file stops the study. A setting that cannot be used fails only its variant's runs."""
    sources = Sources(path)
    study, file = sources.study, sources.file
    variants = variants_of(study, file)
    code = _load_code(variants, sources, allow_code)
    keys = dict.fromkeys(key for variant in variants for key in variant.changes)
    refuse_idle_options(study, file, set(keys))
    asset_file = in_own_keys(read_settings(sources.path(study.asset)))
    base = _base_asset(asset_file, variants)
    cases = tuple(cases_of(sources, base))
    if len(variants) * len(cases) > MAX_RUNS:
        raise file.error(f"has more than the limit of {MAX_RUNS:,} runs")
    for kind in FILE_KEYS:
        # Read even if every variant has its own, so that a fault in it is never passed over.
        side_table(kind, {}, base, sources, base, cases)

    setups: list[tuple[Row, _Setup | None]] = []
    for variant in variants:
        values, setup, fault = variant.changes, None, {}
        loaded = {key: code[key, name] for key, name in variant.code_files.items()}
        try:
            asset, arguments = _asset_and_arguments(study, variant.changes | loaded, asset_file)
        except InputError as error:
            fault = failure(error)
        else:
            tables = (side_table(kind, variant.changes, asset, sources, base, cases) for kind in FILE_KEYS)
            setup = _Setup(variant, asset, arguments, *tables)
            values = _values_in_force(study, setup, asset_file)
        setups.append(
            ({"variant": variant.name, **{key: as_cell(values.get(key)) for key in keys}, **fault}, setup)
        )

    rows: list[Row] = []
    jobs = {}
    for case in cases:
        gain_mwh = _gain_of_position(case, [setup for _, setup in setups if setup], sources, base)
        for cells, setup in setups:
            rows.append({**case.labels, **cells})
            try:
                if setup is not None:
                    is_drawn = case is cases[0] and not DESIGN_KEYS.isdisjoint(keys)
                    jobs[len(rows) - 1] = _job(case, setup, sources, base, gain_mwh, is_drawn)
            except InputError as error:
                rows[-1] |= failure(error)
    return Prepared(rows, jobs, sources.paths, study)


def _load_code(variants: list[Variant], sources: Sources, allow_code: bool) -> dict[tuple[str, str], Any]:
    """Each design and extension by its key and file name. A fault in one stops the study here."""
    named = [pair for variant in variants for pair in variant.code_files.items()]
    if named and allow_code is not True:
        raise sources.file.error(
            f"names Python code: {', '.join(dict.fromkeys(name for _, name in named))}. Nothing was run. "
            "If you trust it, add --allow-code, or in Python allow_code=True",
            named[0][0],
        )
    loaders = {"design": load_design, "extension": load_extension}
    return {(key, name): loaders[key](sources.path(name)) for key, name in dict.fromkeys(named)}


def _base_asset(asset_file: SettingsFile, variants: list[Variant]) -> Asset:
    """The asset that the study's files are read for. If its file has no ramp, a variant's is taken."""
    for changes in ({}, *(variant.changes for variant in variants)):
        with suppress(InputError):
            return asset_from(asset_file, {k: v for k, v in changes.items() if k.startswith("ramp_")})
    # No variant mends it, so the fault to report is the file's own.
    return asset_from(asset_file, {})


def _asset_and_arguments(
    study: Study, changes: dict[str, Any], asset_file: SettingsFile
) -> tuple[Asset, dict[str, Any]]:
    """`changes` are a variant's, with its code in place of the names of files."""
    arguments = {**study.run_settings(changes), "gap": study.gap, "time_limit_s": study.time_limit_s}
    check_options(arguments["submission"], study.gap, study.time_limit_s)
    for key in RESERVE_COLUMNS:
        if type(mw := changes.get(key, 0)) not in (int, float) or not 0 <= mw < math.inf:
            raise InputError(f"{key} = {mw!r}: should be a number of MW, 0 or more")
    # A variant's own value is at fault, so the message points to no line of the asset file.
    own_file = SettingsFile("this variant", asset_file.folder, "", asset_file.values)
    asset = asset_from(own_file, {key: value for key, value in changes.items() if key in ASSET_KEYS})
    for key in ("annual_cycle_limit", "total_cycle_limit"):
        if getattr(study, "every_nth_day", None) and getattr(asset, key) is not None:
            raise InputError(f"{key} cannot be kept by days that every_nth_day plans on their own")
    return asset, {**arguments, "extend": changes["extension"].extend if "extension" in changes else None}


def _values_in_force(study: Study, setup: _Setup, asset_file: SettingsFile) -> Row:
    """The variant's value for every key that a study can vary, whether or not it changes that key."""
    in_file = () if setup.limits is None else setup.limits.columns
    return {
        **asset_settings(setup.asset, asset_file.values, setup.variant.changes),
        **{key: getattr(study, key) for key in (*FILE_KEYS, *study.RUN_KEYS)},
        **{key: 0 for key in RESERVE_COLUMNS if key not in in_file},
        **setup.variant.changes,
    }


def _gain_of_position(case: Case, setups: list[_Setup], sources: Sources, base: Asset) -> float | None:
    """What a position adds to stored energy on the baseline's battery, or else on the first variant's.

    Every variant has to end with this same gain. If each had its own, a battery with higher losses would be
    allowed to end lower, and its losses would not show in its profit.
    """
    if case.power is None or case.market_prices is None:
        return None
    for setup in sorted(setups, key=lambda setup: setup.variant.name != sources.file.values.get("baseline")):
        with suppress(InputError):
            job = _job(case, setup, sources, base)
            times, *values_mw = schedule_arrays(cast(pd.DataFrame, job.power), setup.asset, "position")
            problem = horizon_of(times, setup.asset, job.limits).problem
            return soe_left_by(problem, *values_mw) - problem.initial_soe_mwh
    return None


def _job(
    case: Case,
    setup: _Setup,
    sources: Sources,
    base: Asset,
    gain_mwh: float | None = None,
    is_drawn: bool = False,
) -> Job:
    study, asset, changes = sources.study, setup.asset, setup.variant.changes
    reference = {} if gain_mwh is None else {"reference_soe_mwh": initial_soe_mwh(asset) + gain_mwh}
    if "day" in case.labels and asset.final_power_mw is None:
        # Days are planned apart, so each could end at full power and never pay for the ramp down.
        asset = asset.model_copy(update={"final_power_mw": asset.initial_power_mw})
    reserves_mw = {key: mw for key, mw in changes.items() if key in RESERVE_COLUMNS}
    power = None if case.power is None else resampled_power(case.power, period_length(base), asset)
    limits, scenario = limits_for(case, setup.limits, reserves_mw, asset, period_length(base)), None
    if isinstance(study, BacktestStudy):
        if study.quotes and period_length(asset) != period_length(base):
            raise InputError(
                f"the quotes are for periods of {base.rules.period_minutes} minutes, "
                "and cannot be used for others"
            )
        scenario = scenario_for(study, sources, asset, limits, changes)
    return Job(
        asset=asset,
        power=power,
        limits=limits,
        market_prices=case.prices_by_period(asset),
        arguments={
            **case.arguments,
            **setup.arguments,
            **reference,
            "targets": targets_for(case, setup.targets),
        },
        scenario=scenario,
        is_drawn=is_drawn,
    )
