"""A result in words and rows, shared by the terminal and the report."""

from typing import Any

import pandas as pd

from planner.inputs.series import period_length
from planner.results.result import Result, run_of
from planner.results.summary import RULE_NAMES

_FIGURES = (
    ("Imbalance (MWh)", "imbalance_mwh", ",.3f"),
    ("Counter-activation (MWh)", "counter_activation_mwh", ",.3f"),
    ("Cycles", "cycles", ",.3f"),
    ("Changed periods", "changed_periods", ","),
    ("Worst SoE excursion (MWh)", "soe_excursion_mwh", ",.3f"),
)
_MONEY = (
    ("Imbalance settlement (EUR)", "settlement_eur"),
    ("  or closed intraday (EUR)", "closing_eur"),
    ("Wear (EUR)", "wear_eur"),
    ("Stored energy at the end (EUR)", "stored_energy_eur"),
    ("Total (EUR)", "total_eur"),
    ("  or closed intraday (EUR)", "total_if_closed_eur"),
)
FINE_STATUSES = ("optimal", "feasible", "passes")
CHANGE_HEAD = ("Period", "Request MW", "Schedule MW", "Imbalance MWh", "Rule")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('ch') else 's'}"


def is_plan(result: Result) -> bool:
    return "submission" in result.summary


def span(result: Result) -> str:
    run = run_of(result)
    return f"{run.times[0]:%Y-%m-%d %H:%M} to {run.times[-1] + period_length(run.asset):%Y-%m-%d %H:%M}"


def verdict(result: Result) -> str:
    summary = result.summary
    changed = f"{summary['changed_periods']:,} of {counted(summary['periods'], 'period')}"
    breaches = counted(len(summary["breaches"]), "breach")
    if not is_plan(result):
        events = summary.get("events")
        said = (
            f"Submissions: {events['accepted']:,} accepted, {events['rejected']:,} rejected. "
            if events
            else ""
        )
        said += (
            f"The platform corrects {changed}."
            if summary["changed_periods"]
            else "The platform corrects nothing."
        )
        return said + (f" What is delivered has {breaches}." if summary["breaches"] else "")
    if summary["breaches"]:
        least = (
            "No plan meets every rule. This one breaches least"
            if summary["breach_proved_least"]
            else "No plan was found that meets every rule. This one comes closest"
        )
        return f"{least}: {breaches}, {changed} changed."
    if not summary["changed_periods"]:
        return (
            "The request can be delivered as it is."
            + " Some drafts must differ from their finals." * needs_drafts(result)
        )
    return f"The plan changes {changed}, and the platform will accept it untouched."


def needs_drafts(result: Result) -> bool:
    run = run_of(result)
    return bool(
        (run.outcome.plan.draft_mw != run.outcome.plan.power_mw)[len(run.problem.fixed_draft_mw) :].any()
    )


def proof(summary: dict[str, Any]) -> str:
    """What is and is not proved about a plan."""
    objective = summary.get(
        "objective", {"unit": "MWh", "value": summary["distance"], "lower_bound": summary["lower_bound"]}
    )
    what = (
        f"{'Objective' if 'objective' in summary else 'Distance'} "
        f"{objective['value']:,.3f} {objective['unit']}"
    )
    if objective["lower_bound"] is None:
        return f"{what}. " + (
            "Planned in rolling windows, so no bound is proved."
            if summary["method"] == "rolling"
            else "No bound is proved."
        )
    among = " among plans that breach no more" if summary["breaches"] else ""
    still_open = " A longer time limit may narrow it." if summary["status"] == "feasible" else ""
    gap = f"{objective['value'] - objective['lower_bound']:,.3f} ({100 * summary['gap']:.2f} %)"
    return f"{what}; proved lower bound {objective['lower_bound']:,.3f}{among}, gap {gap}.{still_open}"


def platform_breaches(summary: dict[str, Any]) -> str:
    """Why the platform's correction may look cheaper than the plan; empty if it breaks no rule."""
    rules = dict.fromkeys(RULE_NAMES[breach["rule"]] for breach in summary["platform"]["breaches"])
    return f"Left to the platform, the request would still break: {', '.join(rules)}." if rules else ""


def figure_rows(result: Result) -> tuple[list[str], list[list[str]]]:
    """Head and rows of the headline table."""
    summary = result.summary
    sides = (
        {"Plan": summary, "Platform's correction": summary["platform"]}
        if is_plan(result)
        else {"Delivered": summary}
    )
    rows = [[label, *(format(side[key], style) for side in sides.values())] for label, key, style in _FIGURES]
    rows.append(["Breaches", *(f"{len(side['breaches']):,}" for side in sides.values())])
    rows += [
        [label, *(f"{side[key]:+,.2f}" for side in sides.values())] for label, key in _MONEY if key in summary
    ]
    if "daily_cost_eur" in summary and len(summary["daily_cost_eur"]["worst_days"]) > 1:
        spreads = [side["daily_cost_eur"] for side in sides.values()]
        rows.append(["Daily cost, mean (EUR)", *(f"{spread['mean']:,.2f}" for spread in spreads)])
        rows.append(["Daily cost, 95th percentile (EUR)", *(f"{spread['p95']:,.2f}" for spread in spreads)])
        rows.append(
            [
                "Worst day (EUR)",
                *("{cost_eur:,.2f} on {date}".format(**spread["worst_days"][0]) for spread in spreads),
            ]
        )
    return ["", *sides], rows


def change_rows(result: Result, most: int) -> tuple[list[list[str]], int]:
    """The `most` largest changes in time order, and how many there are in all."""
    changed = result.schedule[result.schedule["reason"] != ""]
    shown = changed.loc[changed["imbalance_mwh"].abs().nlargest(most).index.sort_values()]
    rows = [
        [
            period_label(pd.Timestamp(str(time)), result),
            f"{asked:.3f}",
            f"{given:.3f}",
            f"{imbalance:+.3f}",
            RULE_NAMES[reason],
        ]
        for time, asked, given, imbalance, reason in shown[
            ["requested_mw", "power_mw", "imbalance_mwh", "reason"]
        ].itertuples()
    ]
    return rows, len(changed)


def period_label(time: pd.Timestamp, result: Result) -> str:
    """With the offset only where the horizon has a clock change."""
    times = run_of(result).times
    return time.isoformat(" ", "minutes")[
        : 16 if times[0].utcoffset() == times[-1].utcoffset() == time.utcoffset() else None
    ]
