"""A user's Python file: a rule design, or an extension of the model."""

import sys
import traceback
from collections.abc import Callable
from contextlib import nullcontext, redirect_stdout
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from threading import current_thread, main_thread
from types import ModuleType
from typing import Any

from planner.errors import InputError
from planner.files.tables.text import read_bytes
from planner_models.battery.design import Design

_MODULE = "planner_user_code"


@dataclass(frozen=True)
class Code:
    """A Python file as text, so that a worker needs no access to it. It runs on first use in a process."""

    path: str
    source: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles only the text, since another process cannot import what the file defines."""
        return Code, (self.path, self.source)

    def _run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Calls the user's code. Any exception in it becomes an `InputError` that names the line."""
        try:
            # What it prints is no part of the result, which a program may be reading.
            # Threads share one standard output, and would restore it in the wrong order.
            with redirect_stdout(sys.stderr) if current_thread() is main_thread() else nullcontext():
                return function(*arguments)
        except (Exception, SystemExit) as error:
            lines = [
                at.lineno for at in traceback.extract_tb(error.__traceback__) if at.filename == self.path
            ]
            place = f"{self.path}, line {lines[-1]}" if lines else self.path
            raise InputError(f"{place}: {type(error).__name__}: {error}") from None

    @cached_property
    def names(self) -> dict[str, Any]:
        # A dataclass looks up its own module while it is being defined.
        module = sys.modules[_MODULE] = ModuleType(_MODULE)
        module.__file__ = self.path
        self._run(lambda: exec(compile(self.source, self.path, "exec"), vars(module)))
        return vars(module)

    @cached_property
    def design(self) -> Design:
        if isinstance(design := self.names.get("design"), Design):
            return design
        classes = {
            each
            for each in self.names.values()
            if isinstance(each, type) and issubclass(each, Design) and each.__module__ == _MODULE
        }
        if len(classes) != 1:
            raise InputError(
                f"{self.path}: should set design = an instance of planner.Design, or define exactly one "
                f"subclass of it; it defines {len(classes)}"
            )
        return self._run(classes.pop())

    def call_design(self, method: str, *arguments: Any) -> Any:
        return self._run(getattr(self.design, method), *arguments)

    def extend(self, model: Any, times: Any) -> Any:
        return self._run(self.names["extend"], model, times)


def load_extension(path: Path) -> Code:
    """Runs the file. The result's `extend` is for `plan` and `optimise`."""
    code = Code(str(path), read_bytes(path))
    if not callable(code.names.get("extend")):
        raise InputError(f"{path}: defines no function extend(model, times)")
    return code


def load_design(path: Path) -> Design:
    """Runs the file, and returns a stand-in for the design that it defines."""
    code = Code(str(path), read_bytes(path))
    own = type(code.design)
    has_block = own.add_constraints is not Design.add_constraints
    return _proxy(code, own.__name__, ("trajectory", "add_constraints") if has_block else ("trajectory",))


def _proxy(code: Code, class_name: str, methods: tuple[str, ...]) -> Design:
    """Acts as the file's design, but can be sent to a worker.

    It needs a class of its own, since the planner reads a design's name, and whether it has constraints,
    from its class. Its `repr` holds the file's text, so no checkpoint survives a change to that.
    """
    members = {
        **{method: staticmethod(partial(code.call_design, method)) for method in methods},
        "__reduce__": lambda _: (_proxy, (code, class_name, methods)),
        "__repr__": lambda _: repr(code),
    }
    return type(class_name, (Design,), members)()
