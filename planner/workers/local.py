"""Worker processes on this machine, which never outlive the work that they were started for."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing import Pipe, current_process, resource_tracker, set_start_method
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from planner.errors import notice

Value = TypeVar("Value")

# The workers already fill the cores, so threads within each would only compete.
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# A new Python imports from the working folder first, where a user's own `signal.py` would break it.
_SAFE_PATH = "PYTHONSAFEPATH"
_ENVIRONMENT_LOCK = threading.Lock()


def core_count() -> int:
    """The cores that this process may use, which in a container can be fewer than the machine has."""
    import loky

    # A daemonic process, such as a Celery worker, may not start others.
    return 1 if current_process().daemon else loky.cpu_count()


@contextmanager
def local_executor(workers: int | None = None) -> Iterator[Executor]:
    """`workers` processes, or one per core. Ctrl-C, SIGTERM or any exception kills them at once."""
    if current_process().daemon:
        notice("a daemonic process cannot start workers, so all the work is done in this one")
        with ThreadPoolExecutor(1) as thread:
            yield thread
        return
    # Unlike the standard pool, this one neither forks a threaded solver nor imports the caller's script.
    import loky

    workers_end, parents_end = Pipe(duplex=False)
    with workers_end, parents_end, termination_as_exit():
        with _safe_path_for_trackers():
            pool = loky.ProcessPoolExecutor(
                workers or core_count(),
                initializer=_start_worker,
                initargs=(workers_end,),
                env={**_ONE_THREAD, _SAFE_PATH: "1"},
            )
        threads_before = set(threading.enumerate())
        try:
            yield _LocalExecutor(pool)
            pool.shutdown()
        except BaseException:
            pool.shutdown(kill_workers=True)
            raise
        finally:
            _wait_for_feeder(set(threading.enumerate()) - threads_before)


@contextmanager
def _safe_path_for_trackers() -> Iterator[None]:
    """Set `PYTHONSAFEPATH` in this process for a moment.

    A pool also starts helper processes that track its semaphores. They ignore its `env`, and inherit ours.
    """
    with _ENVIRONMENT_LOCK:
        before = os.environ.get(_SAFE_PATH)
        os.environ[_SAFE_PATH] = "1"
        try:
            if sys.platform != "win32":
                # Starting the tracker unblocks Ctrl-C, so that must not happen within `_ctrl_c_blocked`.
                resource_tracker.ensure_running()
            yield
        finally:
            del os.environ[_SAFE_PATH]
            os.environ.update({} if before is None else {_SAFE_PATH: before})


class _LocalExecutor(Executor):
    def __init__(self, pool: Executor) -> None:
        self._pool = pool

    def submit(self, fn: Callable[..., Value], /, *args: Any, **kwargs: Any) -> Future[Value]:
        with _ctrl_c_blocked():
            future = self._pool.submit(fn, *args, **kwargs)
        future.add_done_callback(_stay_cancelled)
        return future


def _stay_cancelled(future: Future[Any]) -> None:
    """Before it kills its workers loky fails every waiting future, and would trip over a cancelled one."""
    if future.cancelled():
        future.set_exception = lambda exception: None  # type: ignore[method-assign]


def _wait_for_feeder(threads: set[threading.Thread]) -> None:
    """The pool's feeder thread frees its semaphores. If Python exits first, they are reported as leaked."""
    for thread in threads:
        if thread.name == "QueueFeederThread":
            thread.join(timeout=1.0)


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """Workers inherit the block, so that Ctrl-C gives no traceback in one that is still starting."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def termination_as_exit() -> Iterator[None]:
    """Let SIGTERM unwind the stack as Ctrl-C does, unless the program has a handler of its own."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _start_worker(lifeline: Connection) -> None:
    # A terminal sends Ctrl-C to every process; the parent alone acts on it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        # Nothing is ever forked. Under any other start method, the lock that Pyomo makes on import gets a
        # system-wide name, which a killed worker would leave behind with a warning.
        set_start_method("fork", force=True)
    threading.Thread(target=_exit_with_parent, args=(lifeline,), daemon=True).start()


def _exit_with_parent(lifeline: Connection) -> None:
    """Nothing is ever sent, so the read returns only when the parent has gone, however it was ended."""
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(1)
