"""The sections that measure time and memory. They need a quiet machine."""

import statistics
import tempfile
from pathlib import Path

import pandas as pd
from harness import (
    DATA,
    FAST_RAMP_CASES,
    SLOW_RAMP_CASES,
    SUBMISSIONS,
    YEAR,
    Figures,
    from_script,
    markdown,
    measure,
    whole_command,
)

REPEATS = 5
SLOW_RAMP_TIME_LIMIT_S = 9


def days() -> str:
    """A day at 0.66 %/s in process, against PyPSA."""
    rows = []
    for case in FAST_RAMP_CASES:
        once, two_step, pypsa = (measure(tool, case, REPEATS) for tool in (*SUBMISSIONS, "pypsa"))
        plans = [f"{_time_and_memory(plan)}, {100 * plan['gap']:.2f} %" for plan in (once, two_step)]
        rows.append([case.name, *plans, _time_and_memory(pypsa), f"{pypsa['solver_s']:.3f} s"])
    return markdown(["Case", "Planner, once", "Planner, two-step", "PyPSA", "Of that, in HiGHS"], rows)


def slow_ramps() -> str:
    """A day at 0.167 %/s, within a time limit."""
    optima = pd.read_csv(DATA / "cases" / "optima.csv", index_col=["case", "submission"])
    rows = []
    for case in SLOW_RAMP_CASES:
        for submission in SUBMISSIONS:
            run = measure(submission, case, 1, SLOW_RAMP_TIME_LIMIT_S)
            best = optima["best_known"][case.name, submission]
            figures = [f"{run['distance']:.3f}", f"{100 * run['gap']:.2f} %", f"{run['seconds']:.1f} s"]
            rows.append([case.name, submission, *figures, f"{best:.3f}"])
    return markdown(
        ["Case", "Submission", "Distance", "Proved gap", "Time", "A separate solver's best"], rows
    )


def commands() -> str:
    """Whole commands, start-up and files included."""
    seconds, peak_mb = map(max, zip(*map(_plan_command, FAST_RAMP_CASES), strict=True))
    help_s = statistics.median(whole_command("--help")[0] for _ in range(REPEATS))
    rows = [
        ["`plan`, the slowest day at 0.66 %/s", f"{seconds:.1f} s, {peak_mb:.0f} MB"],
        ["`--help`", f"{help_s:.2f} s"],
    ]
    return markdown(["Command", "Takes"], rows)


def year() -> str:
    """Planning a year, as a whole command."""
    seconds, peak_mb = _plan_command(YEAR)
    return markdown(["Command", "Takes"], [["`plan`, a year", f"{seconds:.0f} s, {peak_mb:.0f} MB"]])


def large_inputs() -> str:
    """Checking, reading and stacking, in process."""
    one, ten = (measure(tool, YEAR)["seconds"] for tool in ("platform", "platform-ten-times"))
    read = from_script("scale.py", "read", 10)
    ten_read = f"{read['time_ratio']:.1f} × the time, {read['memory_ratio']:.1f} × the memory"
    rows = [
        ["`check`, a year", f"{one:.2f} s"],
        ["`check`, ten years", f"{ten / one:.1f} × the time"],
        ["Reading a year of CSV", f"{read['seconds']:.2f} s, {read['peak_mb']:.0f} MB"],
        ["Reading ten years", ten_read],
        [
            "Stacking 100,000 activations",
            f"{from_script('scale.py', 'activations', 100_000)['seconds']:.2f} s",
        ],
    ]
    return markdown(["Work", "Takes"], rows)


def _time_and_memory(figures: Figures) -> str:
    return f"{figures['seconds']:.3f} s, {figures['peak_mb']:.0f} MB"


def _plan_command(case: Path) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as out:
        return whole_command("plan", case / "request.csv", "--asset", case / "asset.toml", "--out", out)
