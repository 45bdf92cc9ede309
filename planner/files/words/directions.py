"""Which way power flows, where words say it and not the sign."""

import re
from collections.abc import Iterable
from functools import lru_cache

from planner.files.words import labels

CHARGE, IDLE, DISCHARGE = -1, 0, 1
LETTERS = dict.fromkeys("bkc-", CHARGE) | dict.fromkeys("svd+", DISCHARGE)
"""Buy and sell, Kauf and Verkauf, charge and discharge."""
FLAGS = dict.fromkeys(("true", "yes", "y", "ja", "wahr", "1", "1.0"), 1) | dict.fromkeys(
    ("false", "no", "n", "nein", "falsch", "0", "0.0"), -1
)

# These name a direction only where a direction is expected.
_WEAK_WORDS = {
    CHARGE: r"down(ward)?s?|neg(ative?)?|ab(waerts)?|runter|chg|geladen|stor(e|ing)|absorb\w*|consum(e|ing)",
    IDLE: r"idle|hold|standby|stand by|none|off|wait|neutral|rest|ruhe\w*|pause|leerlauf|halten|stillstand",
    DISCHARGE: r"up(ward)?s?|pos(itive?)?|auf(waerts)?|hoch|dis|dchg|dispatch"
    r"|generat(e|ing)|inject|produc(e|ing)",
}
_CONVENTIONS = {
    CHARGE: r"verbraucher ?(zaehl)?pfeil\w*|vzs"
    r"|(load|consumer|passive)( sign| reference)? (convention|arrow)",
    DISCHARGE: r"erzeuger ?(zaehl)?pfeil\w*|ezs"
    r"|(generator|producer|active)( sign| reference)? (convention|arrow)",
}
_PLUS = r"\+(?!\d| \w)|(?<=[(\[])\+|>\s?0|positiv[a-z]*"
# A hyphen within or between words is no minus.
_MINUS = r"(?<![\w-])-(?=\s?[=:)\],;/]|[a-z])|(?<=[(\[,/])\s?-|<\s?0|negativ[a-z]*"
_SIGN = re.compile(rf"({_PLUS})|({_MINUS})|([^\W\d_]+)", re.IGNORECASE)


def header_direction(label: str) -> int | None:
    """The one direction that a header names."""
    return None if stated_sign(label) else _named_direction(label)


def _named_direction(text: str) -> int | None:
    named = labels.roles(text) & {"charge", "discharge"}
    return None if len(named) != 1 or "=" in text else CHARGE if "charge" in named else DISCHARGE


@lru_cache(maxsize=1024)
def stated_sign(text: str) -> int | None:
    """The direction of positive values, from a remark such as "+ = charge" or "Verkauf negativ"."""
    parts = _SIGN.findall(text[:300])
    signs = [1 if plus else -1 for plus, _, word in parts if not word]
    ways = [way for _, _, word in parts if (way := _named_direction(word))]
    # In "charge/discharge (+ = charge)", the last directions are those that the signs belong to.
    stated = {sign * way for sign, way in zip(signs[::-1], ways[::-1], strict=False)}
    stated |= {way for way, name in _CONVENTIONS.items() if re.search(rf"\b({name})", labels.phrase(text))}
    return stated.pop() if len(stated) == 1 else None


def pair_directions(one: str, other: str) -> tuple[int, int] | None:
    """The directions of two headers that are each other's counterpart, as "p_store" and "p_dispatch" are."""
    first, second = (
        _named_direction(label) or _weak_direction(set(labels.words(label)) - set(labels.words(rest)))
        for label, rest in ((one, other), (other, one))
    )
    return (first, second) if first and second and first != second else None


def _weak_direction(words: Iterable[str]) -> int | None:
    """The one direction that `_WEAK_WORDS` find among `words`, if there is just one."""
    found = {way for word in words for way, pattern in _WEAK_WORDS.items() if re.fullmatch(pattern, word)}
    return found.pop() if len(found) == 1 else None


def cell_direction(cell: object) -> int | None:
    """The direction that a cell such as "sell", "B" or "down" names, if any."""
    text = str(cell).lower()
    if text in LETTERS or len(labels.words(text)) > 3 or labels.found(text, "negation"):
        return LETTERS.get(text)
    return header_direction(text) or _weak_direction(labels.words(text))
