"""Plans thousands of seeded random problems and checks every property of each plan. Not part of CI.

python benchmarks/soak.py [--count 2000] [--first 0] [--time-limit 3]
"""

import argparse
import multiprocessing
import sys
import time
import traceback
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import planner
import random_problems


def try_seed(seed: int, time_limit_s: float, most_periods: int) -> tuple[int, list[str], float, str]:
    """The seed, the status of its two plans, the seconds they took, and what failed."""
    warnings.simplefilter("error", RuntimeWarning)
    statuses, seconds = [], 0.0
    try:
        case = random_problems.random_case(seed, most_periods)
        results = []
        for submission in ("once", "two-step"):
            started = time.perf_counter()
            result = planner.plan(
                case.request, case.asset, limits=case.limits, submission=submission, time_limit_s=time_limit_s
            )
            seconds += time.perf_counter() - started
            results.append(result)
            unproved = result.summary.get("breach_proved_least") is False
            statuses.append(result.summary["status"] + (" (not proved least)" if unproved else ""))
            random_problems.assert_sound(case, result)
            random_problems.assert_replays_cleanly(case, result)
        random_problems.assert_two_step_no_worse(*results)
        if seed % 4 == 0:
            settings = {"submission": ["once", "two-step"][seed % 8 // 4], "time_limit_s": time_limit_s}
            earlier, now, replanned = random_problems.random_replan(case, seed, **settings)
            random_problems.assert_sound(case, replanned, replanned=True)
            random_problems.assert_keeps_the_past(case, earlier, now, replanned)
            random_problems.assert_replays_cleanly(case, replanned)
        if len(case.request) <= 4:
            random_problems.assert_beats_grid(results[0])
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return (
            seed,
            statuses,
            seconds,
            f"{type(error).__name__}: {error} ({Path(place.filename).name}:{place.lineno})",
        )
    return seed, statuses, seconds, ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--time-limit", type=float, default=3.0)
    parser.add_argument("--most-periods", type=int, default=24)
    parser.add_argument("--verbose", action="store_true", help="also list plans that are not proved")
    options = parser.parse_args()
    tally: Counter[str] = Counter()
    failures = 0
    work = partial(try_seed, time_limit_s=options.time_limit, most_periods=options.most_periods)
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for seed, statuses, seconds, failure in pool.map(
            work, range(options.first, options.first + options.count)
        ):
            tally.update(statuses)
            failures += bool(failure)
            if failure or (options.verbose and set(statuses) - {"optimal", "breached"}):
                print(f"seed {seed}: {', '.join(statuses)} in {seconds:.1f} s {failure}", flush=True)
    print(f"{options.count} problems, {failures} failed; plans: {dict(tally.most_common())}")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
