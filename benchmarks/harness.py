"""What the sections of the benchmark share: their data, ways to measure, and Markdown."""

import functools
import json
import multiprocessing
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd

import planner

HERE = Path(__file__).resolve().parent
DATA = HERE.parent / "tests" / "data"
CASES = sorted(path.parent for path in DATA.glob("cases/*/request.csv"))
FAST_RAMP_CASES = [case for case in CASES if not case.name.startswith("slow-ramp")]
YEAR = DATA / "year"
SUBMISSIONS = ("once", "two-step")

Figures = dict[str, Any]
Row = list[str]


def read_case(folder: Path) -> tuple[pd.Series, planner.Asset]:
    asset = planner.read_asset(folder / "asset.toml")
    return planner.read_schedule(folder / "request.csv", asset)["power_mw"], asset


def log(*words: object) -> None:
    print(" ", *words, file=sys.stderr, flush=True)


def from_script(script: str, *arguments: object) -> Figures:
    """The line of JSON that a script prints.

    Do all heavy work this way: a process counts the peak memory of the one that started it as its own.
    """
    log(script, *arguments)
    command = [sys.executable, str(HERE / script), *map(str, arguments)]
    lines = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()
    # HiGHS may print its banner before or after.
    return json.loads(next(line for line in lines if line.startswith("{")))


def measure(tool: str, folder: Path, *settings: float) -> Figures:
    return from_script("measure.py", tool, folder, *settings)


def whole_command(*arguments: object) -> tuple[float, float]:
    """Seconds of `planner ...`, start-up included, and the peak MB of its largest process."""
    log("planner", *arguments)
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


def in_own_process(section: Callable[[], str]) -> Callable[[], str]:
    """Keeps a section's memory out of the peaks of those that run after it."""

    @functools.wraps(section)
    def run() -> str:
        with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
            return pool.submit(section).result()

    return run
