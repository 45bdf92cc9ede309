"""Lets an interrupted rolling run go on where it stopped."""

import hashlib
import io
import zipfile
from dataclasses import fields
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from time import monotonic

import numpy as np

from planner.errors import InputError, notice
from planner.results.output.atomic import write_file
from planner_models.battery.plan import Plan
from planner_models.battery.problem import Problem
from planner_models.horizon.slicing import Settled
from planner_models.horizon.whole import SolveOptions

_SAVE_EVERY_S = 2.0


class Checkpoint:
    """Scratch state. It counts only for the same inputs and release, and goes when the run is done."""

    def __init__(self, path: str | PathLike[str], problem: Problem, settings: SolveOptions) -> None:
        self._path, self._size = Path(path), problem.size
        self._saved_at: float | None = None
        digest = hashlib.sha256(
            repr((version("dispatch-planner"), settings.gap, settings.day_starts)).encode()
        )
        for field in fields(problem):
            value = getattr(problem, field.name)
            digest.update(value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode())
        if settings.extension is not None:
            digest.update(settings.extension.fingerprint())
        self._fingerprint = digest.hexdigest()

    def load(self) -> Settled | None:
        if not self._path.exists():
            return None
        try:
            with np.load(self._path) as stored:
                if str(stored["fingerprint"]) != self._fingerprint:
                    notice(f"{self._path} is from a run with other inputs; starting afresh")
                    return None
                settled = Settled(self._size)
                settled.extend(Plan(*stored["plan"]), stored["plan"].shape[1])
                settled.next_power_mw = tuple(stored["next_power_mw"].tolist())
                settled.next_draft_mw = tuple(stored["next_draft_mw"].tolist())
        except (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile):
            raise InputError(f"{self._path}: not a checkpoint; remove it or name another file") from None
        return settled

    def save(self, settled: Settled) -> None:
        if self._saved_at is not None and monotonic() - self._saved_at < _SAVE_EVERY_S:
            return
        content = io.BytesIO()
        np.savez(
            content,
            fingerprint=self._fingerprint,
            plan=[getattr(settled.plan, field.name)[: settled.count] for field in fields(Plan)],
            next_power_mw=settled.next_power_mw,
            next_draft_mw=settled.next_draft_mw,
        )
        write_file(self._path, content.getvalue())
        self._saved_at = monotonic()

    def discard(self) -> None:
        self._path.unlink(missing_ok=True)
