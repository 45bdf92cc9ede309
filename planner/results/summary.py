"""The figures of a result, in the form that `summary.json` stores."""

from typing import Any

import numpy as np
import pandas as pd

from planner.inputs.problems import calendar_starts
from planner.inputs.series import show_time
from planner.results.cash_flows import money_figures
from planner.results.contract import breached_terms
from planner.results.run import Run
from planner_models.battery.period import TOLERANCE
from planner_models.battery.problem import Problem
from planner_models.verification.outcome import Outcome
from planner_models.verification.verdict import Breach

FORMAT_VERSION = 1

RULE_NAMES = {
    "power": "available power",
    "ramp": "ramp rate",
    "step": "largest step",
    "design": "what the design delivers",
    "final_power": "final power",
    "zero_crossing": "no zero crossing",
    "soe_min": "lower SoE bound",
    "soe_max": "upper SoE bound",
    "soe_within_period": "SoE band inside the period",
    "daily_cycles": "daily cycle limit",
    "annual_cycles": "annual cycle limit",
    "total_cycles": "lifetime cycle limit",
    "soe_target": "SoE target",
    "end_target": "end-of-horizon SoE target",
    "wear": "less counter-activation",
    "rounding": "rounding to the resolution",
    "extension": "added constraint or cost",
    "tolerance": "tolerance",
    "profit": "profit",
    "trade_limit": "what can be traded",
    "closed": "past gate closure",
}
"""Every value of the `reason` column and of a breach's `rule`, in words."""


def outcome_figures(run: Run, outcome: Outcome) -> dict[str, Any]:
    """The figures that the summary gives twice: for the plan, and for the platform's own correction."""
    # Only the planner knows whether an end target could have been met more closely.
    nearest = outcome is run.outcome and run.findings.get("breach_proved_least", False)
    times, problem, plan = run.times, run.problem, outcome.plan
    imbalance = np.abs(run.distance.imbalance_mwh(plan.power_mw))
    cycles = plan.discharge_mwh * problem.daily_cycles_per_mwh
    figures = {
        "distance": run.distance.value(problem, plan),
        "imbalance_mwh": imbalance.sum(),
        "counter_activation_mwh": plan.counter_activation_mwh.sum(),
        "charge_mwh": plan.charge_mwh.sum(),
        "discharge_mwh": plan.discharge_mwh.sum(),
        "cycles": cycles.sum(),
        "max_daily_cycles": np.add.reduceat(cycles, calendar_starts(times, "D")).max(),
        "soe_excursion_mwh": outcome.verdict.soe_excursion_mwh,
        "final_soe_mwh": plan.soe_mwh[-1],
        "final_power_mw": plan.boundary_mw[-1],
    }
    return {
        **{name: tidy(value) for name, value in figures.items()},
        "changed_periods": int((imbalance > TOLERANCE * problem.period_h).sum()),
        "breaches": [
            breach_record(times, problem, breach, nearest, breached_terms(run.horizon.terms, breach))
            for breach in outcome.verdict.breaches
        ],
        **(money_figures(run, plan, run.prices) if run.prices else {}),
    }


def rule_in_words(rule: str, terms: str) -> str:
    """The rule's name, followed by the contract `terms` that set its limit, if there are any."""
    return f"{RULE_NAMES[rule]}: {terms}" if terms else RULE_NAMES[rule]


def tidy(value: float) -> float:
    """`value` without float noise. Adding 0.0 turns -0.0 into 0.0."""
    return round(float(value), 9) + 0.0


def breach_record(
    times: pd.DatetimeIndex, problem: Problem, breach: Breach, nearest: bool, terms: str = ""
) -> dict[str, Any]:
    """One entry of the summary's `breaches`.

    `nearest` says that no plan breaches notably less. `terms` are the contract terms that set the limit.
    """
    moment = times[0] + pd.Timedelta(seconds=round(breach.position * problem.period_h * 3600))
    message = _in_words(breach, show_time(moment), nearest)
    return {
        "rule": breach.rule,
        "time": moment.isoformat(),
        "size": tidy(breach.size),
        "unit": breach.unit,
        "value": tidy(breach.value),
        "limit": tidy(breach.limit),
        "message": f"{message} That limit is set by {terms}." if terms else message,
        **({"terms": terms} if terms else {}),
    }


def _in_words(breach: Breach, when: str, nearest: bool) -> str:
    size = f"{breach.size:.3f}" if breach.size >= 0.001 else f"{breach.size:.6f}"
    value, limit = round(breach.value, 3) + 0.0, round(breach.limit, 3) + 0.0
    is_above = breach.value > breach.limit
    rule, beyond = RULE_NAMES[breach.rule], f"{size} MWh {'above' if is_above else 'below'}"
    match breach.rule:
        case "power":
            return (
                f"At {when} the battery is still at {abs(value):g} MW of "
                f"{'discharge' if breach.value > 0 else 'charge'}, "
                f"{size} MW more than the {abs(limit):g} MW available: it cannot ramp down in time."
            )
        case "ramp" | "step":
            return f"At {when} power moves {value:g} MW, but the {rule} allows {limit:g} MW."
        case "final_power":
            return f"At {when} the battery ends at {value:g} MW, and not at the final power of {limit:g} MW."
        case _ if breach.unit == "cycles" and breach.before_start > breach.limit + TOLERANCE:
            added = breach.value - breach.before_start
            return (
                f"The {rule} of {limit:g} was passed before the schedule starts at {when}, "
                f"with {breach.before_start:g} cycles used; the schedule adds "
                + (f"{added:.3f}." if added > TOLERANCE else "none.")
            )
        case "daily_cycles" | "annual_cycles" | "total_cycles":
            return (
                f"The {rule} of {limit:g} is passed in the period from {when}; "
                f"the total reaches {value:g} cycles, {size} too many."
            )
        case "end_target" if nearest:
            return (
                f"The end target of {limit:g} MWh cannot be met: {'no less than' if is_above else 'at most'} "
                f"about {breach.value:z.3f} MWh can be reached by {when}, {beyond} it."
            )
        case "end_target":
            return (
                f"At {when} the battery ends with {breach.value:z.3f} MWh, "
                f"{beyond} the target of {limit:g} MWh."
            )
        case "soe_target":
            return f"At {when} the battery holds {value:g} MWh, {beyond} the target of {limit:g} MWh."
        case "tolerance" if not breach.name:
            return "No plan was found that is proved to hold within the tolerances."
        case "tolerance":
            return (
                f"Within the tolerances, the period from {when} fails by {size} {breach.unit}: {breach.name}."
            )
        case "trade_limit":
            return f"The period from {when} delivers {value:g} MW, but trades can reach only {limit:g} MW."
        case "extension":
            return f"The added constraint {breach.name} is missed by {size}."
    return (
        f"At {when} {'the battery starts with' if breach.position == 0 else 'stored energy is'} {value:g} MWh"
        f"{' inside the period' if breach.rule == 'soe_within_period' else ''}, "
        f"{beyond} the {'upper' if is_above else 'lower'} SoE bound of {limit:g} MWh."
    )
