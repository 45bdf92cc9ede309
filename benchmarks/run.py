"""Runs the planner, a PyPSA model and the platform's own correction on the same cases. Prints Markdown.

    python benchmarks/run.py [--data FOLDER] [--skip-year]

The folder holds `cases/NAME/{request.csv,asset.toml}`, `cases/optima.csv` and `year/`. Without one, the
day and the week in `examples/` stand in.
"""

import argparse
import json
import os
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from pathlib import Path

import pandas as pd

import planner

HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parent / "examples"
FAST_RAMP_PERCENT_PER_S = 0.66

Figures = dict[str, float]
Row = list[str]


def from_script(script: str, *arguments: object) -> Figures:
    print(" ", script, *arguments, file=sys.stderr, flush=True)
    command = [sys.executable, str(HERE / script), *map(str, arguments)]
    return json.loads(
        subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()[-1]
    )


def measure(tool: str, folder: Path, *settings: float) -> Figures:
    return from_script("measure.py", tool, folder, *settings)


def whole_command(*arguments: object) -> tuple[float, float]:
    """Seconds and peak MB of `planner ...`, start-up included."""
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "planner", *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(f"planner {arguments} exited {process.returncode}")
    return time.perf_counter() - started, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def markdown(head: Row, rows: Iterable[Row]) -> str:
    return "\n".join("| " + " | ".join(row) + " |" for row in (head, ["---"] * len(head), *rows)) + "\n"


def target(work: str, wanted: str, measured: str, met: bool) -> Row:
    return [work, wanted, measured, "yes" if met else "**no**"]


def side_by_side(results: dict[str, dict[str, Figures]]) -> str:
    def cell(figures: Figures) -> str:
        return f"{figures['imbalance_mwh']:.2f} / {figures['corrected']} / {figures['breaches']}"

    def timed(figures: Figures) -> str:
        gap = f", {100 * figures['gap']:.2f} %" if "gap" in figures else ""
        return f"{figures['seconds']:.3f} s, {figures['peak_mb']:.0f} MB{gap}"

    head = ["Case", "Planner, once", "Planner, two-step", "PyPSA", "Platform alone"]
    tables = (
        markdown(head, ([name, *map(show, tools.values())] for name, tools in results.items()))
        for show in (cell, timed)
    )
    titles = (
        "Imbalance in MWh after the platform has had its say / periods it corrects / breaches left:",
        "Time in process, peak memory and proved gap:",
    )
    return "\n".join(f"{title}\n\n{table}" for title, table in zip(titles, tables, strict=True))


def day_targets(results: dict[str, dict[str, Figures]], fast: list[str]) -> Iterator[Row]:
    solved = [name for name in fast if results[name]["once"]["distance"] > 0]
    for submission in ("once", "two-step"):
        ratios = [results[name][submission]["seconds"] / results[name]["pypsa"]["seconds"] for name in solved]
        proved = all(results[name][submission]["status"] == "optimal" for name in solved)
        measured = (
            f"median {statistics.median(ratios):.2f} ×, worst {max(ratios):.2f} ×, "
            f"{'all' if proved else 'not all'} proved"
        )
        met = proved and statistics.median(ratios) <= 0.5 and max(ratios) <= 3
        yield target(
            f"A day at 0.66 %/s, `{submission}`, against PyPSA's time",
            "median ≤ 0.5 ×, worst ≤ 3 ×",
            measured,
            met,
        )
    for name in sorted(set(fast) - set(solved)):
        seconds = results[name]["once"]["seconds"]
        yield target(
            f"A day that already passes (`{name}`)", "< 5 ms", f"{1000 * seconds:.1f} ms", seconds < 0.005
        )


def slow_targets(
    results: dict[str, dict[str, Figures]], folders: list[Path], optima: pd.DataFrame
) -> Iterator[Row]:
    for folder in folders:
        for submission in ("once", "two-step"):
            best = optima.loc[(folder.name, submission), "best_known"]
            early, full = measure(submission, folder, 1, 9), results[folder.name][submission]
            work = f"`{folder.name}`, `{submission}`"
            yield target(
                f"{work}: distance",
                f"≤ {best + 0.03:.3f} in 10 s",
                f"{early['distance']:.3f} in {early['seconds']:.1f} s",
                early["distance"] <= best + 0.03 and early["seconds"] <= 10,
            )
            closed = early["distance"] - early["lower_bound"] <= max(0.02 * early["distance"], 0.05)
            shown = early if closed else full
            closed = shown["distance"] - shown["lower_bound"] <= max(0.02 * shown["distance"], 0.05)
            yield target(
                f"{work}: proved gap",
                "≤ 2 % in 30 s",
                f"{100 * shown['gap']:.2f} % in {shown['seconds']:.1f} s",
                closed and shown["seconds"] <= 30,
            )


def long_targets(year: Path, scratch: Path, skip_plan: bool) -> Iterator[Row]:
    one, ten = (measure(tool, year)["seconds"] for tool in ("platform", "platform-ten-times"))
    yield target(f"`check` on `{year.name}`, in process", "< 1 s", f"{one:.2f} s", one < 1)
    yield target("`check` on ten times that", "≤ 12 ×", f"{ten / one:.1f} ×", ten <= 12 * one)
    if not skip_plan:
        seconds, peak_mb = whole_command(
            "plan", year / "request.csv", "--asset", year / "asset.toml", "--out", scratch / "year"
        )
        yield target(
            f"`plan` on `{year.name}`, whole command",
            "< 180 s, < 1,000 MB",
            f"{seconds:.0f} s, {peak_mb:.0f} MB",
            seconds < 180 and peak_mb < 1000,
        )


def scale_targets() -> Iterator[Row]:
    read = from_script("scale.py", "read", 10)
    ratios = read["time_ratio"], read["memory_ratio"]
    measured = f"{ratios[0]:.1f} × {read['seconds']:.2f} s, {ratios[1]:.1f} × {read['peak_mb']:.0f} MB"
    yield target("Reading ten years, against one", "about 10 ×, taken as ≤ 12 ×", measured, max(ratios) <= 12)
    seconds = from_script("scale.py", "activations", 100_000)["seconds"]
    yield target("Stacking 100,000 activations, in process", "< 1 s", f"{seconds:.2f} s", seconds < 1)


def command_targets(days: list[Path], scratch: Path) -> Iterator[Row]:
    runs = [
        whole_command("plan", day / "request.csv", "--asset", day / "asset.toml", "--out", scratch / "day")
        for day in days
    ]
    seconds, peak_mb = map(max, zip(*runs, strict=True))
    yield target(
        "A day at 0.66 %/s, whole command, worst case",
        "< 10 s, < 500 MB",
        f"{seconds:.1f} s, {peak_mb:.0f} MB",
        seconds < 10 and peak_mb < 500,
    )
    seconds = statistics.median(whole_command("--help")[0] for _ in range(5))
    yield target("`planner --help`", "< 0.3 s", f"{seconds:.2f} s", seconds < 0.3)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--data", type=Path, default=HERE.parents[1] / "shared")
    parser.add_argument("--skip-year", action="store_true", help="leave out planning the year")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch, year = Path(folder), options.data / "year"
        cases = sorted(path.parent for path in options.data.glob("cases/*/request.csv")) or [EXAMPLES / "day"]
        if not year.is_dir():
            year = Path(shutil.copytree(EXAMPLES / "day", scratch / "week"))
            shutil.copyfile(EXAMPLES / "study" / "week.csv", year / "request.csv")
        fast = [
            case
            for case in cases
            if planner.read_asset(case / "asset.toml").ramp_percent_per_s == FAST_RAMP_PERCENT_PER_S
        ]
        slow = [case for case in cases if case not in fast]
        results = {
            case.name: {
                tool: measure(tool, case, 1 if case in slow and tool == "once" else 5)
                for tool in ("once", "two-step", "pypsa", "platform")
            }
            for case in cases
        }
        optima = (
            pd.read_csv(options.data / "cases" / "optima.csv", index_col=[0, 1]) if slow else pd.DataFrame()
        )
        targets = [
            *day_targets(results, [case.name for case in fast]),
            *slow_targets(results, slow, optima),
            *long_targets(year, scratch, options.skip_year),
            *scale_targets(),
            *command_targets(fast, scratch),
        ]
    libraries = ", ".join(f"{name} {version(name)}" for name in ("pyomo", "highspy", "pypsa"))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {libraries}.\n")
    print(markdown(["Work", "Target", "Measured", "Met"], targets))
    print(side_by_side(results))


if __name__ == "__main__":
    main()
