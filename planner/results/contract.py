"""Names a contract's restrictions and reserve commitments in a result."""

import math
from typing import Any

import numpy as np

from planner.inputs.restrictions import names_of
from planner.inputs.terms import POWER_COLUMNS, Terms
from planner.results.run import Run
from planner_models.battery.period import TOLERANCE
from planner_models.verification.verdict import Breach


def terms_column(run: Run) -> dict[str, list[str]]:
    """The column `terms` of a schedule, or nothing if the run has no contract terms."""
    terms, size = run.horizon.terms, len(run.times)
    narrowed = (terms.committed | np.any([by >= 0 for by in terms.restricted_by.values()], axis=0))[:size]
    if not (run.asset.restrictions or narrowed.any()):
        return {}
    return {"terms": [terms.in_period(n) if narrowed[n] else "" for n in range(size)]}


def contract_figures(run: Run) -> dict[str, Any]:
    """The summary's `restrictions` and `reserves`, each only if the run has any."""
    terms, size = run.horizon.terms, len(run.times)
    figures: dict[str, Any] = {}
    for position, name in enumerate(names_of(run.asset.restrictions)):
        sets = [terms.restricted_by[column][:size] == position for column in POWER_COLUMNS]
        cuts = [
            where & (sign * run.request_mw > terms.stated[column][:size] + TOLERANCE)
            for where, sign, column in zip(sets, (-1, 1), POWER_COLUMNS, strict=True)
        ]
        figures.setdefault("restrictions", []).append(
            {"name": name, "periods": int(np.any(sets, 0).sum()), "periods_cut": int(np.any(cuts, 0).sum())}
        )
    if committed := int(terms.committed[:size].sum()):
        figures["reserves"] = {
            "periods": committed,
            "periods_without_room": int(terms.unheld[:size].sum()),
            "first_without_room": terms.first_unheld(size) or None,
        }
    return figures


def breached_terms(terms: Terms, breach: Breach) -> str:
    """The terms that set the limit which `breach` passes; empty if it is the battery's own."""
    # An instant between two periods belongs to both.
    touching = range(max(math.ceil(breach.position) - 1, 0), math.floor(breach.position) + 1)
    if breach.rule in ("soe_min", "soe_max", "soe_within_period"):
        return terms.on_band(touching, lower=breach.value < breach.limit)
    if breach.rule != "power":
        return ""
    discharging = breach.value > 0
    limit_mw = terms.wholesale[POWER_COLUMNS[discharging]]
    return terms.on_power(min(touching, key=lambda n: abs(limit_mw[n] - abs(breach.limit))), discharging)
