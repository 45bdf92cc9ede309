"""Measurements on generated input, each in a process of its own. Prints one line of JSON.

python benchmarks/scale.py read YEARS | activations COUNT
"""

import json
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

import planner

START = pd.Timestamp("2024-01-01", tz="Europe/Berlin")


def read(years: int) -> dict[str, float]:
    """One year against `years`, taking turns so that both meet the same machine load."""
    asset = planner.Asset(rated_power_mw=50, energy_mwh=100, ramp_percent_per_s=0.66)
    read_schedule, seconds, peak_mb = planner.read_schedule, [], []
    with tempfile.TemporaryDirectory() as folder:
        paths = [german_file(Path(folder) / f"{count}.csv", count) for count in (1, years)]
        for path in paths * 7:
            started = time.perf_counter()
            read_schedule(path, asset)
            seconds.append(time.perf_counter() - started)
        for path in paths:
            tracemalloc.start()
            read_schedule(path, asset)
            peak_mb.append(tracemalloc.get_traced_memory()[1] / 1e6)
            tracemalloc.stop()
    one, many = np.median(seconds[::2]), np.median(seconds[1::2])
    return {
        "seconds": one,
        "time_ratio": many / one,
        "peak_mb": peak_mb[0],
        "memory_ratio": peak_mb[1] / peak_mb[0],
    }


def german_file(path: Path, years: int) -> Path:
    """Local times and decimal commas, with hardly a value twice."""
    times = pd.date_range(START, periods=35_064 * years, freq="15min")
    power_mw = np.random.default_rng(0).uniform(-50, 50, len(times))
    table = pd.DataFrame({"Zeit": times.strftime("%d.%m.%Y %H:%M"), "Leistung [MW]": power_mw})
    table.to_csv(path, sep=";", decimal=",", float_format="%.5f", index=False)
    return path


def activations(count: int) -> dict[str, float]:
    rng, stack_activations = np.random.default_rng(0), planner.stack_activations
    starts = START + pd.to_timedelta(rng.integers(0, 365 * 86_400, count), "s")
    table = pd.DataFrame(
        {"type": "direct", "power_mw": rng.uniform(-100, 100, count).round(1), "start": starts}
    )
    started = time.perf_counter()
    stack = stack_activations(table)
    rows = len(stack.breakpoints) + len(stack.quarter_hours) + len(stack.request)
    return {"seconds": time.perf_counter() - started, "rows": rows}


if __name__ == "__main__":
    print(json.dumps({"read": read, "activations": activations}[sys.argv[1]](int(sys.argv[2]))))
