"""Lets an interrupted long run go on where it stopped."""

import hashlib
import io
import zipfile
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import fields, is_dataclass
from os import PathLike
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

from planner.errors import InputError, VerificationError, notice
from planner.results.output.atomic import write_file
from planner.workers.release import this_release

Arrays = dict[str, Any]

_SAVE_EVERY_S = 2.0
# A checkpoint that has grown large is saved less often, so that saving stays a small part of the run.
_WORK_PER_SAVING = 20


class Checkpoint(AbstractContextManager["Checkpoint"]):
    """A scratch file that is valid only for the same inputs and release. Without a path it does nothing.

    Leaving its context deletes the file if the run is done, or has failed as it would again on resuming.
    """

    def __init__(self, path: str | PathLike[str] | None, inputs: object) -> None:
        self._path, self._due_at = None if path is None else Path(path), 0.0
        self._fingerprint = fingerprint((this_release(), inputs)) if path else ""

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if self._path and (error is None or isinstance(error, VerificationError)):
            self._path.unlink(missing_ok=True)

    def load(self) -> Arrays | None:
        if not (self._path and self._path.exists()):
            return None
        try:
            with np.load(self._path) as stored:
                if str(stored["fingerprint"]) != self._fingerprint:
                    notice(f"{self._path} is from a run with other inputs; starting afresh")
                    return None
                return dict(stored)
        except (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile):
            raise InputError(f"{self._path}: not a checkpoint; remove it or name another file") from None

    def save(self, get_arrays: Callable[[], Arrays], at_once: bool = False) -> None:
        began = monotonic()
        if not self._path or (began < self._due_at and not at_once):
            return
        content = io.BytesIO()
        np.savez(content, fingerprint=self._fingerprint, **get_arrays())
        write_file(self._path, content.getvalue())
        self._due_at = monotonic() + max(_SAVE_EVERY_S, _WORK_PER_SAVING * (monotonic() - began))


def fingerprint(value: object) -> str:
    """A digest of every field at every depth. A pickle would also depend on which objects are shared."""
    if isinstance(value, pd.Series | pd.DataFrame):
        table = pd.DataFrame(value)
        content = repr(list(table.columns)).encode() + pd.util.hash_pandas_object(table).to_numpy().tobytes()
    elif isinstance(value, np.ndarray):
        content = value.tobytes()
    elif isinstance(value, BaseModel):
        content = repr(value.model_dump()).encode()
    elif is_dataclass(value):
        content = fingerprint(tuple(getattr(value, field.name) for field in fields(value))).encode()
    elif isinstance(value, dict):
        content = fingerprint(tuple(value.items())).encode()
    elif isinstance(value, tuple):
        content = "".join(map(fingerprint, value)).encode()
    else:
        content = repr(value).encode()
    return hashlib.sha256(content).hexdigest()
