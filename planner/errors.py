"""How the package tells its user about input: an error that stops the run, or a notice that does not."""

import re
import warnings
from collections.abc import Iterable

from planner_models.errors import InputError as InputError
from planner_models.verification.verdict import VerificationError as VerificationError

_UNITS = {"w", "kw", "mw", "gw", "wh", "kwh", "mwh", "gwh", "s", "ms", "h", "minutes", "percent", "eur"}
# These are never taken for a typo of another word, however close: "kw" is no misspelling of "mw".
_TERMS = _UNITS | {"soc", "soe", "soh", "min", "max", "charge", "discharge", "fcr", "afrr", "mfrr"}


class InputNotice(UserWarning):
    """The warning category for input that was used, but in a way that you should know about.

    An example is hourly prices that were spread over quarter-hours. To stop at any such case, call
    `warnings.simplefilter("error", planner.InputNotice)`.
    """


def notice(message: str) -> None:
    warnings.warn(message, InputNotice, stacklevel=3)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """To append to a message about an unknown name: the one name that it misspells, or else all of them.

    A name that is merely similar is never suggested, since its value would mean something else.
    """
    names = sorted(known)
    terms = _TERMS.union(*map(_parts, names))
    meant = [name for name in names if _misspells(_parts(word), _parts(name), terms)]
    return f"did you mean '{meant[0]}'?" if len(meant) == 1 else f"known: {', '.join(names)}"


def _parts(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+|%", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name[:200]).lower())


def _misspells(written: list[str], name: list[str], terms: set[str]) -> bool:
    """Whether the words `written` are those of `name`, but for spacing, order, typos or a missing unit."""
    if "".join(written) == "".join(name) or sorted(written) == sorted(name):
        return True
    # The unit may have been left off.
    if len(written) < len(name) and set(name[len(written) :]) <= _UNITS | {"per"}:
        name = name[: len(written)]
    return len(written) == len(name) > 0 and all(
        part == right or (part not in terms and part.isalpha() and _is_typo(part, right))
        for part, right in zip(written, name, strict=True)
    )


def _is_typo(written: str, right: str) -> bool:
    """Whether two letters are swapped, or one is wrong, missing or extra; in a long word, twice."""
    if max(len(written), len(right)) < 3:
        return written == right[::-1]
    return _within_typos(written, right, 2 if min(len(written), len(right)) >= 9 else 1)


def _within_typos(one: str, other: str, typos: int) -> bool:
    """Whether at most `typos` edits turn `one` into `other`. Each is tried where they first differ."""
    while one and one[:1] == other[:1]:
        one, other = one[1:], other[1:]
    if one == other or not typos:
        return one == other
    mended = (one[1:], other[:1] + one, other[:1] + one[1:], one[1:2] + one[:1] + one[2:])
    return any(_within_typos(attempt, other, typos - 1) for attempt in mended)
