"""Runs the batches of windows, and the subproblems, of a long horizon side by side."""

import multiprocessing
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import ExitStack, contextmanager
from typing import Any

from planner.errors import notice
from planner.workers.local import core_count, local_executor
from planner_models.horizon.options import Spread

# Starting the workers takes about as long as planning this many periods.
_LEAST_PERIODS = 2500


@contextmanager
def spread_over(executor: Executor | None, workers: int | None, periods: int) -> Iterator[Spread]:
    """On `executor`, or else on local processes that are started when they are first needed."""
    # A process that is itself a worker, as in a study, has had its share of the cores.
    is_worker = multiprocessing.parent_process() is not None
    if executor is None and (
        periods < _LEAST_PERIODS or (workers or (1 if is_worker else core_count())) == 1
    ):
        yield map
        return
    with ExitStack() as stack:

        def spread(work: Callable[[Any], Any], jobs: Iterable[Any]) -> Iterator[Any]:
            nonlocal executor
            executor = executor or stack.enter_context(local_executor(workers))
            return _in_order(executor, work, list(jobs), stack)

        yield spread


def _in_order(
    executor: Executor, work: Callable[[Any], Any], jobs: list[Any], stack: ExitStack
) -> Iterator[Any]:
    done = 0
    try:
        futures = [executor.submit(work, job) for job in jobs]
        stack.callback(lambda: [future.cancel() for future in futures])
        for future in futures:
            yield future.result()
            done += 1
    except BrokenExecutor:
        notice("a worker was lost, so the rest is planned in this process")
        yield from map(work, jobs[done:])
