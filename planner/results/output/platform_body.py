"""Writes a result as the platform's JSON request bodies, provided that they reproduce it exactly."""

import numpy as np
import pandas as pd

from planner.results.run import Run
from planner_models.battery.geometry import Floats
from planner_models.platform.correction import correct

FINALS_FILE, DRAFTS_FILE = "layr.json", "layr-drafts.json"
BODY_START = '{"schedule": [\n'

_PLATFORM_PERIOD_MINUTES = 15
# Under `free` the drafts carry the chosen boundaries, which is what the platform aims at too.
_PLATFORM_BOUNDARY_RULES = ("draft", "free")
# A watt: well above float noise, and well below the platform's step of one kW.
_SAME_MW = 1e-6


class NotDeliverableError(Exception):
    """The platform would deliver something else. The message says why."""


def platform_bodies(run: Run) -> dict[str, str]:
    """The text of the finals' file, and of the drafts' where drafts matter, for the open periods."""
    rules, problem, plan = run.asset.rules, run.problem, run.outcome.plan
    if rules.period_minutes != _PLATFORM_PERIOD_MINUTES:
        raise NotDeliverableError(
            f"the platform works in quarter-hours, but period_minutes = {rules.period_minutes}"
        )
    if problem.delivery:
        raise NotDeliverableError(
            "the platform follows design = 'layr'; setpoint_mw has what to send under this one"
        )
    if rules.boundary_rule not in _PLATFORM_BOUNDARY_RULES:
        raise NotDeliverableError(
            f"the platform aims each boundary at the next draft, but boundary_rule = '{rules.boundary_rule}'"
        )
    closed, drafted = len(problem.fixed_power_mw), len(problem.fixed_draft_mw)
    finals_mw = _in_whole_kw(plan.power_mw, run.request_mw, closed)
    drafts_mw = _in_whole_kw(plan.draft_mw, run.request_mw, drafted)
    _check_delivery(run, finals_mw, drafts_mw)
    bodies = {FINALS_FILE: _body(run.times[closed:], finals_mw[closed:])}
    if problem.steers_drafts or (drafts_mw != finals_mw)[drafted:].any():
        bodies[DRAFTS_FILE] = _body(run.times[drafted:], drafts_mw[drafted:])
    return bodies


def _in_whole_kw(values_mw: Floats, request_mw: Floats, fixed: int) -> Floats:
    """The values to send; the first `fixed` of them have gone out already and stay as they are.

    A value that the platform corrected lies on a limit, between two kW. Rounded towards the request it
    passes that limit again, and the platform cuts it back to exactly the same value.
    """
    values_kw = values_mw * 1000
    towards_request_kw = np.where(request_mw > values_mw, np.ceil(values_kw), np.floor(values_kw))
    is_whole_kw = np.abs(values_mw - values_mw.round(3)) <= _SAME_MW
    whole_mw = np.where(is_whole_kw, values_kw.round(), towards_request_kw) / 1000
    return np.concatenate([values_mw[:fixed], whole_mw[fixed:]])


def _check_delivery(run: Run, finals_mw: Floats, drafts_mw: Floats) -> None:
    plan, delivered = run.outcome.plan, correct(run.problem, finals_mw, drafts_mw)[0]
    # Boundaries are compared too, since they decide counter-activation and so the stored energy.
    for planned_mw, delivered_mw, what in (
        (plan.power_mw, delivered.power_mw, "deliver"),
        (plan.boundary_mw, delivered.boundary_mw, "end at"),
    ):
        differs = np.abs(delivered_mw - planned_mw) > _SAME_MW
        if differs.any():
            n = int(differs.argmax())
            raise NotDeliverableError(
                f"sent in whole kW, the period from {run.times[n]:%Y-%m-%d %H:%M} would "
                f"{what} {delivered_mw[n]:.6f} MW and not {planned_mw[n]:.6f}"
            )


def _body(times: pd.DatetimeIndex, power_mw: Floats) -> str:
    power_kw = (power_mw * 1000).round().astype(np.int64).tolist()
    starts = np.datetime_as_string(times.tz_convert(None).to_numpy(), unit="s").tolist()
    entries = [f'  {{"power": {kw}, "time": "{start}Z"}}' for kw, start in zip(power_kw, starts, strict=True)]
    return BODY_START + ",\n".join(entries) + "\n]}\n"
