"""How much imbalance each tool is left with, once the platform has corrected what it submitted."""

import json
import sys
from pathlib import Path

import pandas as pd
from harness import CASES, SUBMISSIONS, Row, from_script, markdown, read_case

import planner

_UNTUNED_HEAD = ["Case", "Planner, once", "Planner, two-step", "PyPSA", "Platform alone"]
_TUNED_HEAD = [
    "Case",
    "Planner, once",
    "PyPSA, step limit",
    "Setting",
    "PyPSA, with margins",
    "Step, cycle margin, SoE margin",
]


def imbalance() -> str:
    """The planner against PyPSA and the platform alone, and against PyPSA tuned until it is clean."""
    cases = [from_script("imbalance.py", case) for case in CASES]
    untuned = markdown(_UNTUNED_HEAD, (rows["untuned"] for rows in cases))
    return untuned + "\n" + markdown(_TUNED_HEAD, (rows["tuned"] for rows in cases))


def _rows_of(case: Path) -> dict[str, Row]:
    from pypsa_model import nearest_schedule
    from pypsa_tuning import best_clean_tunings

    request, asset = read_case(case)
    plans = [planner.plan(request, asset, submission=name).schedule for name in SUBMISSIONS]
    schedules = (*plans, nearest_schedule(request, asset).power_mw, request)
    untuned = [case.name, *(_outcome(schedule, request, asset) for schedule in schedules)]
    tuned = untuned[:2]
    for tuning in best_clean_tunings(request, asset):
        if tuning is None:
            tuned += ["none is clean", ""]
            continue
        # Solved again in the ordinary way, so that the figure does not rest on the search's short cut.
        schedule = nearest_schedule(request, asset, tuning).power_mw
        setting = f"{tuning.step_limit_mw:g} MW"
        if tuning.cycle_margin or tuning.soe_margin:
            setting += f", {100 * tuning.cycle_margin:g} %, {100 * tuning.soe_margin:g} %"
        tuned += [_outcome(schedule, request, asset), setting]
    return {"untuned": untuned, "tuned": tuned}


def _outcome(submitted: pd.Series | pd.DataFrame, request: pd.Series, asset: planner.Asset) -> str:
    """MWh against the request, with the corrected periods and the breaches if there are any."""
    result = planner.check(submitted, asset)
    deviation_mw = (result.schedule["power_mw"] - request).abs().sum()
    text = f"{deviation_mw * asset.rules.period_minutes / 60:.2f}"
    corrected, breaches = result.summary["changed_periods"], len(result.summary["breaches"])
    return f"{text} ({corrected} / {breaches})" if corrected or breaches else text


if __name__ == "__main__":
    print(json.dumps(_rows_of(Path(sys.argv[1]))))
