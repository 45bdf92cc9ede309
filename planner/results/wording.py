"""A result in words and rows, shared by the terminal and the report."""

from typing import Any, NamedTuple

import pandas as pd

from planner.inputs.asset import Rules
from planner.inputs.series import period_length
from planner.results.result import Result, run_of
from planner.results.run import Run
from planner.results.summary import RULE_NAMES, rule_in_words
from planner_models.battery.plan import sent_mw
from planner_models.verification.outcome import Outcome

_DISTANCE = (
    ("Imbalance (MWh)", "imbalance_mwh", ",.3f"),
    ("Counter-activation (MWh)", "counter_activation_mwh", ",.3f"),
    ("Cycles", "cycles", ",.3f"),
    ("Changed periods", "changed_periods", ","),
    ("Worst SoE excursion (MWh)", "soe_excursion_mwh", ",.3f"),
    ("Breaches", "breaches", ","),
    ("Imbalance settlement (EUR)", "settlement_eur", "+,.2f"),
    ("  or closed intraday (EUR)", "closing_eur", "+,.2f"),
    ("Wear (EUR)", "wear_eur", "+,.2f"),
    ("Stored energy at the end (EUR)", "stored_energy_eur", "+,.2f"),
    ("Total (EUR)", "total_eur", "+,.2f"),
    ("  or closed intraday (EUR)", "total_if_closed_eur", "+,.2f"),
    ("Daily cost, mean (EUR)", "mean", ",.2f"),
    ("Daily cost, 95th percentile (EUR)", "p95", ",.2f"),
    ("Worst day (EUR)", "worst_day", ""),
)
_PROFIT = (
    ("Sales less purchases (EUR)", "revenue_eur", "+,.2f"),
    ("Spread and fees (EUR)", "trading_costs_eur", "+,.2f"),
    ("Wear (EUR)", "wear_eur", "+,.2f"),
    ("Stored energy at the end (EUR)", "stored_energy_eur", "+,.2f"),
    ("Added cost (EUR)", "extension_eur", "+,.2f"),
    ("Profit (EUR)", "profit_eur", "+,.2f"),
    ("Profit per MW and year (EUR)", "profit_eur_per_mw_year", "+,.0f"),
    ("Without a ramp limit (EUR)", "without_ramp_eur", "+,.2f"),
    ("Ramp ignored, then repaired (EUR)", "without_ramp_delivered_eur", "+,.2f"),
    ("Traded (MWh)", "traded_mwh", ",.3f"),
    *_DISTANCE[1:3],
)
# Each is shown where its figure in the summary is true, or not 0.
_PROFIT_NOTES = {
    "ends_no_lower_by_default": "With no end target and no price on stored energy, "
    "the plan is to end no lower than {reference_soe_mwh:,.3f} MWh.",
    "shortfall_mwh": "It ends {shortfall_mwh:,.3f} MWh short, "
    "which is charged at {shortfall_eur_per_mwh:,.2f} EUR/MWh.",
    "untraded_imbalance_mwh": "{untraded_imbalance_mwh:,.3f} MWh of imbalance cannot be traded, "
    "and are not in the profit.",
}
FINE_STATUSES = ("optimal", "feasible", "passes")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('ch') else 's'}"


def is_plan(result: Result) -> bool:
    return "submission" in result.summary


def unplanned_label(run: Run) -> str:
    """The label for what the request becomes without the planner. Only LAYR's design corrects it."""
    return "Request sent as it is" if run.problem.delivery else "Platform's correction"


def labelled_outcomes(run: Run) -> dict[str, Outcome]:
    """The outcomes that tables and charts show side by side, by label. The result's own comes first."""
    if run.platform is run.outcome:
        return {"Settled" if run.horizon.raw.settlement == "schedule" else "Delivered": run.outcome}
    return {"Plan": run.outcome} | ({} if run.market else {unplanned_label(run): run.platform})


def span(result: Result) -> str:
    run = run_of(result)
    return f"{run.times[0]:%Y-%m-%d %H:%M} to {run.times[-1] + period_length(run.asset):%Y-%m-%d %H:%M}"


def verdict(result: Result) -> str:
    run, summary = run_of(result), result.summary
    periods = counted(summary["periods"], "period")
    changed = f"{summary['changed_periods']:,} of {periods}"
    breaches = counted(len(summary["breaches"]), "breach")
    if not is_plan(result):
        said = (
            "Submissions: {accepted:,} accepted, {rejected:,} rejected. ".format(**summary["events"])
            if "events" in summary
            else ""
        )
        finding = (
            f"What is settled differs from the request in {changed}"
            if run.problem.delivery
            else f"The platform corrects {changed if summary['changed_periods'] else 'nothing'}"
        )
        return f"{said}{finding}, under the rules as set." + f" What is delivered has {breaches}." * bool(
            summary["breaches"]
        )
    if summary["breaches"]:
        least = (
            "No plan meets every rule. This one breaches least"
            if summary["breach_proved_least"]
            else "No plan was found that meets every rule. This one comes closest"
        )
        return f"{least}: {breaches}, {changed} changed."
    if run.market:
        return (
            f"The plan trades in {result.trades.any(axis='columns').sum():,} of {periods} "
            f"for a profit of {summary['profit_eur']:,.2f} EUR, and passes the rules as set."
        )
    if not summary["changed_periods"] and not run.problem.delivery:
        return (
            "The request passes the rules as set, just as it is."
            + " Some drafts must differ from their finals." * _needs_drafts(run)
        )
    return f"The plan changes {changed}, and passes the rules as set."


def _needs_drafts(run: Run) -> bool:
    differs = run.outcome.plan.draft_mw != sent_mw(run.problem, run.outcome.plan)
    return bool(differs[len(run.problem.fixed_draft_mw) :].any())


def _distance_proof(run: Run, summary: dict[str, Any]) -> str:
    goal = summary.get("objective", {**summary, "unit": "MWh", "value": summary["distance"]})
    what = f"{'Objective' if 'objective' in summary else 'Distance'} {goal['value']:,.3f} {goal['unit']}"
    if (bound := goal["lower_bound"]) is None:
        return f"{what}. No bound is proved."
    return f"{what}; proved lower bound {bound:,.3f}" + _gap(run, summary, f"{goal['value'] - bound:,.3f}")


def _profit_proof(run: Run, summary: dict[str, Any]) -> str:
    if (bound := summary["upper_bound_eur"]) is None:
        return "No bound on the profit is proved."
    gap_eur = bound - summary["profit_eur"]
    return f"Proved upper bound {bound:,.2f} EUR" + _gap(run, summary, f"{gap_eur:,.2f} EUR")


def _gap(run: Run, summary: dict[str, Any], size: str) -> str:
    """The rest of the sentence on a bound: which plans it holds for, the gap, and how to narrow that."""
    among = " among plans that breach no more" if summary["breaches"] else ""
    gap = f"{among}, gap {size} ({100 * summary['gap']:.2f} %)."
    if summary["status"] != "feasible" or summary.get("interrupted"):
        return gap
    if "tolerance" in summary:
        return f"{gap} The bound is that of the battery without tolerances, so the gap includes their cost."
    advice = "Setting --gap or a longer --time-limit may narrow"
    if (step_mw := run.problem.resolution_mw) > Rules().resolution_mw:
        return f"{gap} It includes the cost of rounding to steps of {step_mw:g} MW. {advice} the rest."
    return f"{gap} {advice} it."


def notes(result: Result) -> list[str]:
    """The lines below the table of figures: the proved bound, and the assumptions behind the figures."""
    run, summary = run_of(result), result.summary
    lines = (
        ["The search was stopped. This is the best verified plan that it had found."]
        if summary.get("interrupted")
        else []
    )
    if run.market:
        lines += [_profit_proof(run, summary), "Prices are taken as known, and as unmoved by these trades."]
        lines += [note.format(**summary) for key, note in _PROFIT_NOTES.items() if summary[key]]
    elif is_plan(result):
        lines += [_platform_breaches(result), _distance_proof(run, summary)]
    lines += [
        _design_note(run),
        _tolerance_note(summary["tolerance"]) if "tolerance" in summary else "",
        *_contract_notes(summary),
    ]
    if is_plan(result) and _needs_drafts(run):
        lines.append(
            "Send the drafts first and each final after its draft is read: submissions.csv has the times."
        )
    return [line for line in lines if line]


def _design_note(run: Run) -> str:
    if run.problem.delivery is None:
        return ""
    rules = run.asset.rules
    name = rules.design if isinstance(rules.design, str) else type(rules.design).__name__
    settled = "the set-points" if rules.settlement == "schedule" else "the mean that is delivered"
    return f"The design is {name}, settled on {settled}. The schedule's setpoint_mw is what is sent."


def _contract_notes(summary: dict[str, Any]) -> list[str]:
    lines = [
        f"'{each['name']}' limits power in {counted(each['periods'], 'period')}"
        + f", and {each['periods_cut']:,} of them asked for more" * (each["periods_cut"] > 0)
        + "."
        for each in summary.get("restrictions", ())
    ]
    if reserves := summary.get("reserves"):
        lines.append(f"Reserves are committed in {counted(reserves['periods'], 'period')}.")
        if reserves["first_without_room"]:
            lines.append(f"{reserves['first_without_room']}.")
    return lines


def _tolerance_note(tolerance: dict[str, Any]) -> str:
    tried = f"{tolerance['corners']} batteries tried within the tolerances"
    if tolerance["corners_failed"]:
        return f"It fails for {tolerance['corners_failed']} of the {tried}. {tolerance['first_failure']}"
    if not tolerance["proved"]:
        return f"It passes for the {tried}, but is not proved for those between them."
    holds, cost = "It holds for every battery within the tolerances", tolerance.get("cost")
    if cost is not None:
        holds += f", which costs {cost:,.{2 if tolerance['unit'] == 'EUR' else 3}f} {tolerance['unit']}"
    return f"{holds}."


def _platform_breaches(result: Result) -> str:
    """Why the platform's correction may look cheaper than the plan; empty if it breaks no rule."""
    rules = dict.fromkeys(RULE_NAMES[breach["rule"]] for breach in result.summary["platform"]["breaches"])
    unplanned = "Sent as it is" if run_of(result).problem.delivery else "Left to the platform"
    return f"{unplanned}, the request would still break: {', '.join(rules)}." if rules else ""


def figure_rows(result: Result) -> tuple[list[str], list[list[str]]]:
    """Head and rows of the headline table. A figure that the result does not have is left out."""
    run, summary = run_of(result), result.summary
    labels = list(labelled_outcomes(run))
    sides = [_shown_figures(side) for side in (summary, summary["platform"])[: len(labels)]]
    return ["", *labels], [
        [label, *(format(side[key], style) for side in sides)]
        for label, key, style in (_PROFIT if run.market else _DISTANCE)
        if sides[0].get(key) is not None
    ]


def _shown_figures(side: dict[str, Any]) -> dict[str, Any]:
    figures = {**side, "breaches": len(side["breaches"])}
    if (daily := side.get("daily_cost_eur")) and len(daily["worst_days"]) > 1:
        figures |= {**daily, "worst_day": "{cost_eur:,.2f} on {date}".format(**daily["worst_days"][0])}
    return figures


class Changes(NamedTuple):
    """A table of what a result changes or trades."""

    head: tuple[str, ...]
    rows: list[list[str]]
    """The largest ones, in time order."""
    text_columns: tuple[int, ...]
    in_all: int
    noun: str


def changes(result: Result, most: int) -> Changes:
    """At most `most` changed periods or, of a plan for profit, blocks of buying and selling."""
    run = run_of(result)
    if run.market:
        return _trade_blocks(result, most)
    # Imbalance is counted on the settled power, which need not be the delivered mean that the schedule has.
    periods = result.schedule.assign(power_mw=run.outcome.plan.power_mw).reset_index(drop=True)
    changed = periods[periods["reason"] != ""]
    shown = changed.loc[changed["imbalance_mwh"].abs().nlargest(most).index.sort_values()]
    rows = [
        [
            _period_label(run.times[n], run),
            f"{asked:.3f}",
            f"{given:z.3f}",
            f"{imbalance:+z.3f}",
            rule_in_words(reason, run.horizon.terms.behind(n, reason, asked > 0)),
        ]
        for n, asked, given, imbalance, reason in shown[
            ["requested_mw", "power_mw", "imbalance_mwh", "reason"]
        ].itertuples()
    ]
    head = (
        "Period",
        "Request MW",
        "Settled MW" if run.problem.delivery else "Schedule MW",
        "Imbalance MWh",
        "Rule",
    )
    return Changes(head, rows, (0, 4), len(changed), "changes")


def _trade_blocks(result: Result, most: int) -> Changes:
    """A block is a run of periods that all buy, or all sell."""
    sold_mwh, step = result.trades["sell_mwh"] - result.trades["buy_mwh"], period_length(run_of(result).asset)
    periods = result.profit.assign(mwh=sold_mwh, time=sold_mwh.index)
    side = sold_mwh.gt(0).astype(int) - sold_mwh.lt(0)
    blocks = periods.groupby(side.ne(side.shift()).cumsum().where(side != 0)).agg(
        first=("time", "min"), last=("time", "max"), mwh=("mwh", "sum"), eur=("revenue_eur", "sum")
    )
    shown = blocks.loc[blocks["mwh"].abs().nlargest(most).index.sort_values()]
    rows = [
        [
            _period_label(first, run_of(result)),
            f"{last + step:%H:%M}",
            "sell" if mwh > 0 else "buy",
            f"{abs(mwh) / ((last + step - first) / pd.Timedelta(hours=1)):,.3f}",
            f"{abs(mwh):,.3f}",
            f"{eur / mwh:,.2f}",
        ]
        for first, last, mwh, eur in shown.itertuples(index=False)
    ]
    head = "From", "To", "Trade", "Mean MW", "MWh", "Mean EUR/MWh"
    return Changes(head, rows, (0, 1, 2), len(blocks), "blocks")


def _period_label(time: pd.Timestamp, run: Run) -> str:
    """The local time, with its UTC offset only if the clocks change within the horizon."""
    return time.isoformat(" ", "minutes")[: None if run.has_clock_change else 16]
