"""Spreads a study's jobs over an executor."""

from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, as_completed
from contextlib import contextmanager
from typing import Any

from planner.errors import InputError
from planner.study.runs import Job, failure, run_job

Row = dict[str, Any]

_CONNECT_TIMEOUT_S = 10


def run_on(executor: Executor, jobs: dict[int, Job], done: Callable[[int, Row], None]) -> None:
    """Call `done` for each job. One that is lost with its worker has failed."""
    futures, lost = _submitted(executor, jobs)
    try:
        for key, error in (lost | _collected(futures, done)).items():
            done(key, failure(error))
    finally:
        for future in futures:
            future.cancel()


def _submitted(
    executor: Executor, jobs: dict[int, Job]
) -> tuple[dict[Future[Row], int], dict[int, Exception]]:
    futures = {}
    lost: dict[int, Exception] = {}
    for key, job in jobs.items():
        try:
            futures[executor.submit(run_job, job)] = key
        except BrokenExecutor as error:
            lost[key] = error
    return futures, lost


def _collected(futures: dict[Future[Row], int], done: Callable[[int, Row], None]) -> dict[int, Exception]:
    lost = {}
    for future in as_completed(futures):
        try:
            row = future.result()
        except Exception as error:
            lost[futures[future]] = error
        else:
            done(futures[future], row)
    return lost


def run_locally(jobs: dict[int, Job], workers: int | None, done: Callable[[int, Row], None]) -> None:
    # Unlike the standard pool, this one neither forks a threaded solver nor imports the caller's script.
    import loky

    def attempt(chosen: dict[int, Job], count: int) -> dict[int, Exception]:
        with loky.ProcessPoolExecutor(count) as pool:
            try:
                futures, lost = _submitted(pool, chosen)
                return lost | _collected(futures, done)
            except KeyboardInterrupt:
                pool.shutdown(kill_workers=True)
                raise

    count = min(workers or loky.cpu_count(), len(jobs))
    if count <= 1:
        for key, job in jobs.items():
            done(key, run_job(job))
        return
    lost = attempt(jobs, count)
    lost = attempt({key: jobs[key] for key in lost}, count) if lost else lost
    # A job that kills its worker takes the pool along, so what is still missing runs alone.
    for key in lost:
        for error in attempt({key: jobs[key]}, 1).values():
            done(key, failure(error))


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install this package with its [dask] extra") from None
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise InputError(f"--scheduler {address}: no Dask scheduler answers there") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_TIMEOUT_S)
        except TimeoutError:
            raise InputError(f"--scheduler {address}: the cluster has no workers") from None
        yield client.get_executor(pure=False)
