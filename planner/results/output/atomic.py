"""Writes files whole or not at all, and never over an input."""

import contextlib
import os
import shutil
import signal
import threading
import uuid
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from planner.errors import InputError

_EARLIER = ".earlier"


def write_file(path: Path, content: bytes | str) -> None:
    write_folder(path.parent, {path.name: content})


def refuse_overwriting(targets: Iterable[Path], inputs: Iterable[Path | None]) -> None:
    sources = [path for path in inputs if path is not None and path.is_file()]
    for target in targets:
        if target.is_dir():
            raise InputError(f"{target}: is a folder, so the result cannot be written there")
        blocker = next((parent for parent in target.parents if parent.exists()), None)
        if blocker is not None and not blocker.is_dir():
            raise InputError(f"{blocker}: is a file, not a folder")
        if target.exists() and any(target.samefile(source) for source in sources):
            raise InputError(
                f"{target}: is an input of this run and would be overwritten; choose another place"
            )


def write_folder(folder: Path, files: Mapping[str, bytes | str], remove: Iterable[str] = ()) -> None:
    """Replace `files` in `folder` once all of them are safely on disk, and delete those named in `remove`."""
    refuse_overwriting([folder / name for name in files], [])
    # `tempfile` would make a private folder on Windows, and files made in it stay private when moved out.
    staging = folder / f".writing-{uuid.uuid4().hex[:12]}"
    try:
        (staging / _EARLIER).mkdir(parents=True)
        for name, content in files.items():
            with (staging / name).open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        with _signals_deferred():
            _swap_in(folder, staging, list(files), list(remove))
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror or error}") from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _swap_in(folder: Path, staging: Path, names: list[str], remove: list[str]) -> None:
    """Earlier files are moved aside, so that all can be put back if one of them cannot be replaced."""
    # Nothing can fail after the last file, so that one, like a file written alone, is replaced in one step.
    earlier = [name for name in (*remove, *names[:-1]) if (folder / name).is_file()]
    moves = [(folder / name, staging / _EARLIER / name) for name in earlier]
    moves += [(staging / name, folder / name) for name in names]
    for done, (source, target) in enumerate(moves):
        try:
            source.replace(target)
        except OSError as error:
            for origin, moved in reversed(moves[:done]):
                moved.replace(origin)
            raise InputError(
                f"{folder / source.name}: cannot be replaced: {error.strerror or error}. "
                "Is it open in another program? No file was changed."
            ) from None


@contextlib.contextmanager
def _signals_deferred() -> Iterator[None]:
    """Hold Ctrl-C and termination until the renames are done, so that old and new files never mix."""
    received: list[int] = []
    handlers = {
        number: signal.signal(number, lambda caught, _: received.append(caught))
        for number in (signal.SIGINT, signal.SIGTERM)
        # Only the main thread may set a handler, and one that was set from C could not be put back.
        if threading.current_thread() is threading.main_thread() and signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for caught in received:
            signal.raise_signal(caught)
