"""The sections that measure time and memory. They need a quiet machine."""

import json
import statistics
import tempfile
from pathlib import Path

from harness import (
    DATA,
    FAST_RAMP_CASES,
    SUBMISSIONS,
    YEAR,
    Figures,
    from_script,
    log,
    markdown,
    measure,
    whole_command,
)
from real_days import price_file

REPEATS = 5


def days() -> str:
    """A day at 0.66 %/s in process, against PyPSA."""
    rows = []
    for case in FAST_RAMP_CASES:
        once, two_step, pypsa = (measure(tool, case, REPEATS) for tool in (*SUBMISSIONS, "pypsa"))
        plans = [f"{_time_and_memory(plan)}, {100 * plan['gap']:.2f} %" for plan in (once, two_step)]
        rows.append([case.name, *plans, _time_and_memory(pypsa), f"{pypsa['solver_s']:.3f} s"])
    return markdown(["Case", "Planner, once", "Planner, two-step", "PyPSA", "Of that, in HiGHS"], rows)


def commands() -> str:
    """Whole commands, start-up and files included."""
    seconds, peak_mb = map(max, zip(*map(_plan_command, FAST_RAMP_CASES), strict=True))
    help_s = statistics.median(whole_command("--help")[0] for _ in range(REPEATS))
    rows = [
        ["`plan`, the slowest day at 0.66 %/s", f"{seconds:.1f} s, {peak_mb:.0f} MB"],
        ["`--help`", f"{help_s:.2f} s"],
    ]
    return markdown(["Command", "Takes"], rows)


def years() -> str:
    """Long horizons, as whole commands on all cores."""
    with tempfile.TemporaryDirectory() as folder:
        lines, tenth = (YEAR / "request.csv").read_text().splitlines(), Path(folder) / "tenth.csv"
        tenth.write_text("\n".join(lines[: len(lines) // 10]))
        profit = ("optimise", price_file(), "--asset", DATA / "days" / "asset.toml", "--set")
        year = ("plan", YEAR / "request.csv", "--asset", YEAR / "asset.toml")
        commands = {
            "`plan`, a tenth of the year": ("plan", tenth, "--asset", YEAR / "asset.toml"),
            "`plan`, the year": year,
            "`plan`, the year within 700 cycles": (*year, "--set", "annual_cycle_limit=700"),
            "`optimise` at 39.6 %/min": (*profit, "ramp_percent_per_min=39.6"),
            "`optimise` at 10 %/min": (*profit, "ramp_percent_per_min=10"),
        }
        rows = []
        for name, arguments in commands.items():
            seconds, peak_mb = whole_command(*arguments, "--out", Path(folder) / "out")
            summary = json.loads((Path(folder) / "out" / "summary.json").read_text())
            rows.append(
                [
                    name,
                    f"{summary['periods'] / 96:.0f}",
                    f"{seconds:.0f} s",
                    f"{peak_mb:.0f} MB",
                    f"{100 * summary['gap']:.2f} %",
                ]
            )
            log(*rows[-1])
    return markdown(["Command", "Days", "Time", "Largest process", "Proved gap"], rows)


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
