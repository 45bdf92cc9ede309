"""One measurement, in a process of its own so that its peak memory is its own. Prints one line of JSON.

python benchmarks/measure.py TOOL FOLDER [REPEATS]
"""

import json
import resource
import statistics
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from harness import read_case

import planner


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def ten_times(request: pd.Series) -> pd.Series:
    times = pd.date_range(request.index[0], periods=10 * len(request), freq="15min")
    return pd.Series(np.tile(request.to_numpy(), 10), times)


def main(tool: str, folder: Path, repeats: int = 3) -> None:
    request, asset = read_case(folder)
    request = ten_times(request) if tool == "platform-ten-times" else request
    proof, solver_seconds = {}, []

    def run() -> pd.Series | pd.DataFrame:
        """What would be submitted. Tables and summary are built, as a user would have them."""
        if tool == "pypsa":
            from pypsa_model import nearest_schedule

            solved = nearest_schedule(request, asset)
            solver_seconds.append(solved.solver_s)
            return solved.power_mw
        if tool.startswith("platform"):
            result = planner.check(request, asset)
            return result.summary and result.schedule["requested_mw"]
        result = planner.plan(request, asset, submission=tool)
        proof.update({key: result.summary[key] for key in ("distance", "lower_bound", "gap", "status")})
        return result.schedule

    if repeats > 1:
        run()  # Imports are not part of a time in process.
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        run()
        seconds.append(time.perf_counter() - started)
    figures = {"seconds": statistics.median(seconds), "peak_mb": peak_mb()}
    if solver_seconds:
        figures["solver_s"] = statistics.median(solver_seconds[-repeats:])
    print(json.dumps({**figures, **proof}))


if __name__ == "__main__":
    main(
        sys.argv[1],
        Path(sys.argv[2]),
        *map(int, sys.argv[3:]),
    )
