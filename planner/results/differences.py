"""Compares observed values with the simulated ones."""

from typing import Any

import numpy as np
import pandas as pd

from planner.inputs.arguments import check_arguments
from planner.inputs.observed import QUANTITIES, Observed, observed_on
from planner.inputs.problems import Horizon
from planner.inputs.series import period_length, show_time
from planner.results.report.parts import Part, table
from planner.results.summary import RULE_NAMES, tidy
from planner_models.battery.geometry import Floats
from planner_models.verification.outcome import Outcome

_DEFAULT_TOLERANCE = 0.001
"""In MW and in MWh: the platform counts in whole kW and kWh."""


def compared(
    horizon: Horizon, outcome: Outcome, request_mw: Floats, measured: Any, given: dict[str, float | None]
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table of `differences.csv`, and the summary's `observed`. `given` are tolerances by unit."""
    check_arguments({f"observed_tolerance_{unit.lower()}": value for unit, value in given.items()})
    tolerances = {
        unit: _DEFAULT_TOLERANCE if value is None else float(value) for unit, value in given.items()
    }
    observed = observed_on(horizon.times, horizon.asset, measured, request_mw, tolerances["MW"])
    plan, problem = outcome.plan, horizon.problem
    # The order of rows at one time: the state that ends a period comes before the mean of the next.
    simulated = {
        "boundary_mw": np.append(problem.initial_power_mw, plan.boundary_mw),
        "soe_mwh": np.append(problem.initial_soe_mwh, plan.soe_mwh),
        "power_mw": plan.power_mw,
    }
    rows = pd.concat(
        _side_by_side(horizon, outcome, observed, name, values, tolerances)
        for name, values in simulated.items()
        if name in observed.values
    ).sort_index(kind="stable")
    differing = rows[rows["differs"]]
    first = None if differing.empty else _first_difference(horizon, observed, differing)
    if first and _agrees_a_period_later(observed, simulated, tolerances):
        first["message"] += (
            " The values agree if each was measured one period after its time, at that period's end; "
            "if so, add a column end, or --read observed.time-labels=start."
        )
    return rows, {
        "agrees": first is None,
        "tolerance_mw": tolerances["MW"],
        "tolerance_mwh": tolerances["MWh"],
        "values_compared": len(rows),
        "values_differing": len(differing),
        "largest_difference": {
            str(name): tidy(sizes.abs().max()) for name, sizes in rows.groupby("quantity")["difference"]
        },
        "first_difference": first,
    }


def _unit(quantity: str) -> str:
    return "MWh" if quantity.endswith("mwh") else "MW"


def _side_by_side(
    horizon: Horizon,
    outcome: Outcome,
    observed: Observed,
    quantity: str,
    simulated: Floats,
    tolerances: dict[str, float],
) -> pd.DataFrame:
    at = np.flatnonzero(~np.isnan(observed.values[quantity]))
    seen, is_mean, said = observed.values[quantity][at], quantity == "power_mw", observed.reasons or {}
    difference = (seen - simulated[at]).round(9) + 0.0
    columns = {
        "quantity": quantity,
        "simulated": simulated[at].round(9) + 0.0,
        "observed": seen + 0.0,
        "difference": difference,
        "differs": np.abs(difference) > tolerances[_unit(quantity)],
        "reason": [outcome.reasons[n] if is_mean else "" for n in at],
        "observed_reason": [said.get(n, "") for n in at.tolist()],
    }
    return pd.DataFrame(columns, horizon.terms.times[at].rename("time"))


def _first_difference(horizon: Horizon, observed: Observed, differing: pd.DataFrame) -> dict[str, Any]:
    time, row = pd.DatetimeIndex(differing.index)[0], differing.iloc[0]
    quantity, period, aside = row["quantity"], time, ""
    if quantity == "power_mw":
        where = f"in the period from {show_time(time)}"
        if observed.reasons is not None and horizon.times.get_loc(time) not in observed.reasons:
            aside = " The platform lists no correction there."
    elif time == horizon.times[0]:
        where, aside = f"at the start, {show_time(time)}", " Set the asset's initial state to match."
    else:
        period = time - period_length(horizon.asset)
        where = f"at the end of the period from {show_time(period)}"
    unit, size = _unit(quantity), f"{abs(row['difference']):.6f}".rstrip("0").rstrip(".")
    return {
        "period": period.isoformat(),
        "time": time.isoformat(),
        "quantity": quantity,
        **{name: tidy(row[name]) for name in ("simulated", "observed", "difference")},
        "message": f"The first is {where}: observed {QUANTITIES[quantity]} is {row['observed']:.3f} {unit}, "
        f"{size} {unit} {'above' if row['difference'] > 0 else 'below'} the simulated "
        f"{row['simulated']:.3f} {unit}.{aside}",
    }


def _agrees_a_period_later(
    observed: Observed, simulated: dict[str, Floats], tolerances: dict[str, float]
) -> bool:
    """Whether the only fault may be that states are labelled by their period's start."""
    for name, seen in observed.values.items():
        gaps = seen - simulated[name] if name == "power_mw" else seen[:-1] - simulated[name][1:]
        if np.isnan(gaps).all() or np.nanmax(np.abs(gaps)).round(9) > tolerances[_unit(name)]:
            return False
    return True


def verdict(findings: dict[str, Any]) -> str:
    within = f"{findings['tolerance_mw']:g} MW or {findings['tolerance_mwh']:g} MWh"
    counts = f"{findings['values_differing']:,} of {findings['values_compared']:,}"
    if findings["agrees"]:
        return f"The observations agree with the simulation: {counts} values differ by over {within}."
    return (
        f"The observations differ from the simulation by over {within} in {counts} values. "
        + findings["first_difference"]["message"]
    )


def shown_table(differences: pd.DataFrame, most: int) -> Part:
    """Of more than `most` rows, those that differ are shown; if none does, those that were corrected."""
    chosen, which = differences, ""
    if len(differences) > most:
        is_corrected = (differences[["reason", "observed_reason"]] != "").any(axis=1)
        any_differs = differences["differs"].any()
        notable = differences[differences["differs"] if any_differs else is_corrected]
        chosen, share = notable.head(most), f"the first {most} " if len(notable) > most else "those "
        which = (
            f"Shown are {share}that {'differ' if any_differs else 'were corrected'}; "
            f"differences.csv has all {len(differences):,} values."
        )
    rows = [
        [
            show_time(time),
            f"{QUANTITIES[quantity]} ({_unit(quantity)})",
            f"{simulated:.3f}",
            f"{observed:.3f}",
            f"{'* ' * differs}{round(difference, 3) + 0.0:+.3f}",
            RULE_NAMES.get(reason, ""),
            said,
        ]
        for time, quantity, simulated, observed, difference, differs, reason, said in chosen.itertuples()
    ]
    marked = "A * marks a difference beyond the tolerance." * bool(chosen["differs"].any())
    head = "Time", "Quantity", "Simulated", "Observed", "Difference", "Our rule", "Platform's reason"
    return table(head, rows, (0, 1, 5, 6), remark=f"{marked} {which}".strip())
