"""The installed release. Work is shared or resumed only within one, since plans may differ between two."""

from collections.abc import Callable


def release_probe() -> Callable[[], str | None]:
    """A function that names the release wherever it runs. Being nested, it travels without this package."""

    def probe() -> str | None:
        from importlib.metadata import PackageNotFoundError, version

        try:
            return version("dispatch-planner")
        except PackageNotFoundError:
            return None

    return probe


def this_release() -> str | None:
    return release_probe()()
