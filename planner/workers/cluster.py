"""A Dask cluster as an executor whose futures always end: with a result, or with what is wrong."""

import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, InvalidStateError, wait
from contextlib import contextmanager, suppress
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from time import monotonic
from typing import Any

from planner.errors import InputError
from planner.workers.release import DISTRIBUTION, this_release

# Long enough for a worker to start, or to be restarted.
WORKER_WAIT_S = 60.0
_CONNECT_TIMEOUT_S = 10.0
_ANSWER_TIMEOUT_S = 60.0
_CHECK_EVERY_S = 0.2
_SCHEDULER_LOST = "the scheduler no longer answers"


class ClusterError(InputError):
    """The cluster cannot do any more work. No single task is to blame."""


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """The cluster of the scheduler at `address`. Work that is unfinished on leaving is dropped."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install this package with its [dask] extra") from None
    # Dask logs a traceback for a lost connection, which `ClusterError` reports in one line. On closing, it
    # stops its event loop with timers and transfers still under way. Tornado and asyncio log those, at any
    # later garbage collection and even after a good run, so the loggers stay off.
    for name in ("distributed", "distributed.client", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except Exception:
        raise ClusterError(f"--scheduler {address}: no Dask scheduler answers there") from None
    cluster = _Cluster(client, address)
    watcher = threading.Thread(target=cluster.watch, daemon=True)
    try:
        cluster.check_scheduler()
        watcher.start()
        yield cluster
    finally:
        cluster.fail("the connection was closed")
        # The thread may be in the middle of a request to the scheduler. If the client closed now, that
        # request would be dropped, and Python would warn of a coroutine that was never awaited.
        if watcher.is_alive():
            watcher.join(_CONNECT_TIMEOUT_S)
        with suppress(Exception):
            client.close(timeout=_CONNECT_TIMEOUT_S)


class _Cluster(Executor):
    """Dask's own futures wait for ever on a cluster without workers, so callers get futures of our own.

    `_ours` maps each of Dask's to ours. A thread runs `watch`, which passes each outcome on, and fails all
    open futures once the cluster is of no more use.
    """

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._ours: dict[Future[Any], Future[Any]] = {}
        self._checked_workers: set[str] = set()
        # Ends with the first `ClusterError`, which then ends every future that is still open.
        self._failure: Future[Any] = Future()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if self._client.status != "running":
            self.fail(_SCHEDULER_LOST)
        self._raise_if_failed()
        ours: Future[Any] = Future()
        self._ours[self._client.get_executor(pure=False).submit(fn, *args, **kwargs)] = ours
        self._failure.add_done_callback(partial(_pass_on, ours))
        return ours

    def fail(self, cause: str) -> None:
        with suppress(InvalidStateError):
            self._failure.set_exception(ClusterError(f"--scheduler {self._address}: {cause}"))

    def _raise_if_failed(self) -> None:
        if self._failure.done():
            self._failure.result()

    def check_scheduler(self) -> None:
        try:
            found = self._client.run_on_scheduler(version, DISTRIBUTION, callback_timeout=_ANSWER_TIMEOUT_S)
        except Exception as error:
            found = error
        self._check_release("the scheduler", found)
        self._raise_if_failed()

    def watch(self) -> None:
        had_workers_at = monotonic()
        while not self._failure.done():
            ended = wait([self._failure, *self._ours], _CHECK_EVERY_S, FIRST_COMPLETED).done
            # Checked in between, so that no result of a worker with another release gets through.
            if self._check_workers():
                had_workers_at = monotonic()
            elif monotonic() - had_workers_at > WORKER_WAIT_S:
                self.fail(f"the cluster has had no workers for {WORKER_WAIT_S:g} s")
            for theirs in ended - {self._failure}:
                if theirs.cancelled():
                    self.fail("the scheduler was lost or restarted, and dropped the work")
                else:
                    _pass_on(self._ours.pop(theirs), theirs)

    def _check_workers(self) -> bool:
        """Whether there is a worker now. Each is asked for its release once, also if it joins late."""
        ask = partial(self._client.run, version, DISTRIBUTION, callback_timeout=_ANSWER_TIMEOUT_S)
        try:
            workers = set(self._client.nthreads(callback_timeout=_ANSWER_TIMEOUT_S))
            joined = sorted(workers - self._checked_workers)
            releases = ask(workers=joined, on_error="return") if joined else {}
        except Exception:
            self.fail(_SCHEDULER_LOST)
            return False
        for worker, found in releases.items():
            # One that has just gone away is the scheduler's to replace.
            if not isinstance(found, OSError):
                self._check_release(f"the worker at {worker}", found)
                self._checked_workers.add(worker)
        return bool(workers)

    def _check_release(self, who: str, found: object) -> None:
        """Fail unless `who` has this release. `found` is the version that it gave, or its exception."""
        found = None if isinstance(found, PackageNotFoundError) else found
        if isinstance(found, Exception):
            self.fail(
                f"{who} does not answer, or cannot run code from here ({type(found).__name__}); "
                "give it the same versions of Python and Dask"
            )
        elif found != this_release():
            has = f"has {DISTRIBUTION} {found}" if found else f"does not have {DISTRIBUTION}"
            self.fail(f"{who} {has}; install release {this_release()} there and restart it")


def _pass_on(ours: Future[Any], ended: Future[Any]) -> None:
    """Does nothing if `ours` has been cancelled, or has an outcome already."""
    with suppress(InvalidStateError):
        if ended.exception() is None:
            ours.set_result(ended.result())
        else:
            ours.set_exception(ended.exception())
