"""Plan battery schedules that ramp, energy and cycle rules let through untouched."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from planner.asset import Asset as Asset
    from planner.asset import Rules as Rules
    from planner.checking import check as check
    from planner.errors import InputError as InputError
    from planner.errors import InputNotice as InputNotice
    from planner.planning import plan as plan
    from planner.result import Result as Result

# Imported on first use, so that the command line starts without pandas.
_HOMES = {
    "Asset": "planner.asset",
    "Rules": "planner.asset",
    "InputError": "planner.errors",
    "InputNotice": "planner.errors",
    "Result": "planner.result",
    "check": "planner.checking",
    "plan": "planner.planning",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'planner' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
