"""Spreads a study's jobs over an executor."""

from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, as_completed

from planner.study.runs import Job, Row, run_job
from planner.workers.cluster import ClusterError
from planner.workers.local import core_count, local_executor

Done = Callable[[int, Row], None]
Lost = dict[int, Exception]


def run_on(executor: Executor, jobs: dict[int, Job], done: Done) -> Lost:
    """Call `done` for each job that ends, and return those that were lost with their worker."""
    futures: dict[Future[Row], int] = {}
    lost: Lost = {}
    try:
        for key, job in jobs.items():
            try:
                futures[executor.submit(run_job, job)] = key
            except BrokenExecutor as error:
                lost[key] = error
        for future in as_completed(futures):
            try:
                row = future.result()
            except ClusterError:
                raise
            except Exception as error:
                lost[futures[future]] = error
            else:
                done(futures[future], row)
    finally:
        for future in futures:
            future.cancel()
    return lost


def run_locally(jobs: dict[int, Job], workers: int | None, done: Done) -> Lost:
    """As `run_on`, with processes of this machine. Lost jobs are tried again, first together, then alone."""

    def attempt(keys: list[int], count: int) -> Lost:
        with local_executor(count) as executor:
            return run_on(executor, {key: jobs[key] for key in keys}, done)

    count = min(workers or core_count(), len(jobs))
    if count <= 1:
        # A run that has the machine to itself may spread its own horizon over the cores.
        for key, job in jobs.items():
            done(key, run_job(job, workers))
        return {}
    lost = attempt(list(jobs), count)
    lost = attempt(list(lost), count) if lost else lost
    # A job that kills its worker takes the pool along, so what is still missing runs alone.
    return {key: error for missing in lost for key, error in attempt([missing], 1).items()}
