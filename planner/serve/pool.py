"""Warm worker processes behind one queue of bounded length."""

import gc
import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager, suppress
from tempfile import TemporaryDirectory

from planner.serve.answering import answer
from planner.serve.bodies import Plan
from planner.workers.local import local_executor

MAX_WAITING = 32
# Twice the longest time limit that a request may set, since reading and reporting come on top of that.
DEADLINE_S = 60.0

Work = Callable[[str], str]
"""Is given an empty folder, and returns the answer."""


class Pool:
    """One thread for each worker process takes requests from the queue, and replaces its worker if need be.

    Each worker has an executor to itself, since an executor that loses a process fails all of its work.
    """

    def __init__(self) -> None:
        self._waiting: queue.Queue[tuple[Work, Future[str]] | None] = queue.Queue()
        # A future and not an event, so that a thread can wait for either this or its work.
        self._closed: Future[str] = Future()

    def submit(self, work: Work) -> Future[str]:
        """Raises `queue.Full` or `BrokenExecutor`. The future may fail with that, or with `TimeoutError`."""
        if self._closed.done():
            raise BrokenExecutor
        if self._waiting.qsize() >= MAX_WAITING:
            raise queue.Full
        outcome: Future[str] = Future()
        self._waiting.put((work, outcome))
        return outcome

    def close(self) -> None:
        """Work that is running or waiting fails at once, with `BrokenExecutor`."""
        if not self._closed.done():
            self._closed.set_result("")
        with suppress(queue.Empty):
            while job := self._waiting.get_nowait():
                _, outcome = job
                if outcome.set_running_or_notify_cancel():
                    outcome.set_exception(BrokenExecutor())

    @contextmanager
    def running(self, workers: int) -> Iterator[None]:
        threads = [threading.Thread(target=self._keep_one_worker) for _ in range(workers)]
        try:
            for thread in threads:
                thread.start()
            yield
        finally:
            self.close()
            for _ in threads:
                self._waiting.put(None)
            for thread in threads:
                thread.join()

    def _keep_one_worker(self) -> None:
        while not self._closed.done():
            # An exception on its way out of the executor kills the worker, and the next round starts another.
            with suppress(BrokenExecutor, TimeoutError), local_executor(1) as executor:
                with suppress(Exception):  # If the worker is of no use, the first request will say so.
                    self._run(executor, _warm_up)
                while job := self._waiting.get():
                    self._settle(executor, *job)

    def _settle(self, executor: Executor, work: Work, outcome: Future[str]) -> None:
        """Do the work and pass on its outcome. Raises if the worker has to be replaced."""
        if not outcome.set_running_or_notify_cancel():
            return
        try:
            outcome.set_result(self._run(executor, work))
        except Exception as error:
            outcome.set_exception(error)
            if isinstance(error, BrokenExecutor | TimeoutError):
                raise

    def _run(self, executor: Executor, work: Work) -> str:
        # The folder is made here, so that it is also removed after a worker has been killed.
        with TemporaryDirectory(prefix="planner-serve-", ignore_cleanup_errors=True) as scratch:
            running = executor.submit(work, scratch)
            wait([running, self._closed], DEADLINE_S, FIRST_COMPLETED)
            if self._closed.done():
                raise BrokenExecutor
            return running.result(timeout=0)


def _warm_up(scratch: str) -> str:
    """A first solve pays for the imports and for what the library builds only once."""
    first = answer("plan", Plan(**Plan.example, report=True), None, scratch)
    # What exists by now stays for good, so the garbage collector need not go through it again and again.
    gc.freeze()
    return first
