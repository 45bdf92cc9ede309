"""How the package tells its user about input: an error that stops the run, or a notice that does not."""

import difflib
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the row and the cause where there are any."""


class InputNotice(UserWarning):
    """Input that was used, but in a way its author should know about."""


def notice(message: str) -> None:
    warnings.warn(message, InputNotice, stacklevel=3)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A suggestion to append to a message about an unknown name."""
    names = sorted(known)
    nearest = difflib.get_close_matches(word.lower(), names, n=1, cutoff=0.5)
    return f"did you mean '{nearest[0]}'?" if nearest else f"known: {', '.join(names)}"
