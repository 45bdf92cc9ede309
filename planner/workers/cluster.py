"""A Dask cluster as an executor whose futures always end: with a result, or with what is wrong."""

import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, wait
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from time import monotonic, sleep
from typing import Any, TypeVar

from planner.errors import InputError
from planner.workers.release import release_probe, this_release

Value = TypeVar("Value")

# Long enough for a worker to start, or to be restarted.
WORKER_WAIT_S = 60.0
_CONNECT_TIMEOUT_S = 10.0
_ANSWER_TIMEOUT_S = 60.0
_CHECK_EVERY_S = 0.5
_SCHEDULER_LOST = "the scheduler no longer answers"


class ClusterError(InputError):
    """The cluster cannot do any more work. No single task is to blame."""


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """The cluster of the scheduler at `address`. Work that is unfinished on leaving is dropped."""
    with _dask_silenced():
        cluster = _Cluster(address)
        try:
            cluster.check_scheduler()
            while not cluster.check_workers():
                sleep(_CHECK_EVERY_S)
            executor = _ClusterExecutor(cluster)
            try:
                yield executor
            finally:
                executor.shutdown(wait=False)
        finally:
            cluster.close()


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Dask logs a traceback for each lost connection, which `ClusterError` reports in one line."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    drop_all = logging.CRITICAL + 1
    with suppress(ImportError):
        # The import sets the levels, so it has to come first.
        import distributed  # noqa: F401
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(drop_all)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


class _Cluster:
    """The connection, and the checks that the cluster is fit for work."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: install this package with its [dask] extra") from None
        self._address, self._release = address, this_release()
        self._checked_workers: set[str] = set()
        try:
            self.client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except Exception:
            raise self.error("no Dask scheduler answers there") from None
        self._had_workers_at = monotonic()

    def error(self, cause: str) -> ClusterError:
        return ClusterError(f"--scheduler {self._address}: {cause}")

    def check_scheduler(self) -> None:
        try:
            found = self.client.run_on_scheduler(release_probe(), callback_timeout=_ANSWER_TIMEOUT_S)
        except OSError:
            raise self.error(_SCHEDULER_LOST) from None
        except Exception as error:
            found = error
        self._check_release("the scheduler", found)

    def check_workers(self) -> bool:
        """Whether there is a worker now. Each is asked for its release once, also if it joins late."""
        try:
            workers = set(self.client.nthreads(callback_timeout=_ANSWER_TIMEOUT_S))
            joined = sorted(workers - self._checked_workers)
            releases = joined and self.client.run(
                release_probe(), workers=joined, on_error="return", callback_timeout=_ANSWER_TIMEOUT_S
            )
        except Exception:
            raise self.error(_SCHEDULER_LOST) from None
        for worker, found in dict(releases).items():
            # One that has just gone away is the scheduler's to replace.
            if not isinstance(found, OSError):
                self._check_release(f"the worker at {worker}", found)
                self._checked_workers.add(worker)
        if workers:
            self._had_workers_at = monotonic()
        elif monotonic() - self._had_workers_at > WORKER_WAIT_S:
            raise self.error(f"the cluster has had no workers for {WORKER_WAIT_S:g} s")
        return bool(workers)

    def _check_release(self, who: str, found: object) -> None:
        if isinstance(found, Exception):
            raise self.error(
                f"{who} cannot run code from here ({type(found).__name__}); "
                "give it the same versions of Python and Dask"
            )
        if found != self._release:
            has = f"has dispatch-planner {found}" if found else "does not have dispatch-planner"
            raise self.error(f"{who} {has}; install release {self._release} there and restart it")

    def close(self) -> None:
        with suppress(Exception):
            self.client.close(timeout=_CONNECT_TIMEOUT_S)


class _ClusterExecutor(Executor):
    """Dask's own futures wait for ever on an empty cluster, so a thread passes their outcomes on to ours."""

    def __init__(self, cluster: _Cluster) -> None:
        self._cluster, self._dask = cluster, cluster.client.get_executor(pure=False)
        self._waiting: dict[Future[Any], Future[Any]] = {}
        self._finished: SimpleQueue[Future[Any]] = SimpleQueue()
        self._lock = threading.Lock()
        self._error: ClusterError | None = None
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, fn: Callable[..., Value], /, *args: Any, **kwargs: Any) -> Future[Value]:
        ours: Future[Value] = Future()
        with self._lock:
            if self._error is not None:
                raise self._error
            try:
                theirs = self._dask.submit(fn, *args, **kwargs)
            except Exception:
                if self._cluster.client.status == "running":
                    raise
                raise self._cluster.error(_SCHEDULER_LOST) from None
            self._waiting[theirs] = ours
        theirs.add_done_callback(self._finished.put)
        return ours

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        if wait and not cancel_futures:
            self._wait_for_all()
        self._fail_all(self._cluster.error("the connection was closed"))

    def _wait_for_all(self) -> None:
        with self._lock:
            waiting = list(self._waiting.values())
        wait(waiting)

    def _watch(self) -> None:
        try:
            while self._error is None:
                finished = self._next_finished()
                # Checked in between, so that no result of a worker with another release gets through.
                self._cluster.check_workers()
                for theirs in finished:
                    self._pass_on(theirs)
        except ClusterError as error:
            self._fail_all(error)

    def _next_finished(self) -> list[Future[Any]]:
        try:
            first = self._finished.get(timeout=_CHECK_EVERY_S)
        except Empty:
            return []
        return [first, *(self._finished.get() for _ in range(self._finished.qsize()))]

    def _pass_on(self, theirs: Future[Any]) -> None:
        if theirs.cancelled():
            raise self._cluster.error("the scheduler was lost or restarted, and dropped the work")
        with self._lock:
            ours = self._waiting.pop(theirs, None)
        if ours is not None and ours.set_running_or_notify_cancel():
            if (error := theirs.exception()) is None:
                ours.set_result(theirs.result())
            else:
                ours.set_exception(error)

    def _fail_all(self, error: ClusterError) -> None:
        with self._lock:
            self._error = self._error or error
            waiting, self._waiting = self._waiting, {}
        for ours in waiting.values():
            if ours.set_running_or_notify_cancel():
                ours.set_exception(error)
