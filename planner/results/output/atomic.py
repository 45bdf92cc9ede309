"""Writes files whole or not at all, and never over an input."""

import contextlib
import os
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from planner.errors import InputError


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
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as staging:
            for name, content in files.items():
                with (Path(staging) / name).open("wb") as file:
                    file.write(content.encode() if isinstance(content, str) else content)
                    file.flush()
                    os.fsync(file.fileno())
            with _signals_deferred():
                for name in remove:
                    if (folder / name).is_file():
                        (folder / name).unlink()
                for name in files:
                    (Path(staging) / name).replace(folder / name)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror or error}") from None


@contextlib.contextmanager
def _signals_deferred() -> Iterator[None]:
    """Hold Ctrl-C and termination until the renames are done, so that old and new files never mix."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    numbers = [number for number in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(number) is not None]
    handlers = [signal.signal(number, lambda caught, _: received.append(caught)) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)
        for caught in received:
            signal.raise_signal(caught)
