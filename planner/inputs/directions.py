"""Which way power flows, where words say it and not the sign."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from planner.errors import InputError
from planner.inputs import labels
from planner_models.battery.geometry import Floats

CHARGE, IDLE, DISCHARGE = -1, 0, 1
_TOLERANCE_MW = 1e-6

_CELL_WORDS = {
    CHARGE: r"down(ward)?s?|neg(ative?)?|ab(waerts)?|runter|chg|geladen|stor(e|ing)|absorb\w*|consum(e|ing)",
    IDLE: r"idle|hold|standby|stand by|none|off|wait|neutral|rest|ruhe\w*|pause|leerlauf|halten|stillstand",
    DISCHARGE: r"up(ward)?s?|pos(itive?)?|auf(waerts)?|hoch|dis|dchg|dispatch"
    r"|generat(e|ing)|inject|produc(e|ing)",
}
# These say too little to mark a column as one of directions by themselves.
_LETTERS = {"b": CHARGE, "k": CHARGE, "c": CHARGE, "-": CHARGE}
_LETTERS |= {"s": DISCHARGE, "v": DISCHARGE, "d": DISCHARGE, "+": DISCHARGE}
_LETTER_PAIRS = ({"b", "s"}, {"k", "v"}, {"c", "d"}, {"+", "-"})
_FLAGS = dict.fromkeys(("true", "yes", "y", "ja", "wahr", "1", "1.0"), 1)
_FLAGS |= dict.fromkeys(("false", "no", "n", "nein", "falsch", "0", "0.0"), -1)
_ACTION_HEADERS = {("action",), ("aktion",), ("operation",), ("flow",), ("b", "s"), ("k", "v"), ("bs",)}
_UNCLEAR = r"long|short|in|out|bid|ask|offer|entnahme|withdrawal|delivery|lieferung"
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


def stated_sign(text: str) -> int | None:
    """The direction of positive values, from a remark such as "+ = charge" or "Verkauf negativ"."""
    signs, directions = [], []
    for plus, _, word in _SIGN.findall(text[:300]):
        if not word:
            signs.append(1 if plus else -1)
        elif way := _named_direction(word):
            directions.append(way)
    # In "charge/discharge (+ = charge)", the last directions are those that the signs belong to.
    stated = {sign * way for sign, way in zip(signs[::-1], directions[::-1], strict=False)}
    return stated.pop() if len(stated) == 1 else None


def pair_directions(one: str, other: str) -> tuple[int, int] | None:
    """The directions of two headers that are each other's counterpart, as "p_store" and "p_dispatch" are."""
    first, second = (
        _named_direction(label) or _word_direction(set(labels.words(label)) - set(labels.words(rest)))
        for label, rest in ((one, other), (other, one))
    )
    return (first, second) if first and second and first != second else None


def _word_direction(words: Iterable[str]) -> int | None:
    found = {way for word in words for way, pattern in _CELL_WORDS.items() if re.fullmatch(pattern, word)}
    return found.pop() if len(found) == 1 else None


def cell_direction(cell: object) -> int | None:
    text = str(cell).strip().lower()
    words = labels.words(text)
    if text in _LETTERS or len(words) > 3 or {"no", "not", "non", "kein", "keine", "nicht"} & set(words):
        return _LETTERS.get(text)
    return header_direction(text) or _word_direction(words)


def holds_directions(label: str, cells: Iterable[object]) -> bool:
    """Whether a column gives each row's direction, by its header or by what it holds."""
    # In our own schedules this column names restrictions, and one may well be called "import".
    if label == "terms":
        return False
    texts = {str(cell).strip().lower() for cell in cells} - {"", "nan", "none"}
    roles = labels.roles(label)
    if not texts or roles & {"remark", "border", "block"}:
        return False
    if "direction" in roles or {"charge", "discharge"} <= roles or labels.words(label) in _ACTION_HEADERS:
        return True
    if _is_flag(label, texts):
        return True
    directed = [text for text in list(texts)[:50] if text not in _LETTERS and cell_direction(text)]
    others = [text for text in list(texts)[:50] if cell_direction(text) is None]
    is_unclear = all(re.fullmatch(_UNCLEAR, text) for text in texts) and len(texts) > 1
    return texts in _LETTER_PAIRS or is_unclear or len(directed) >= max(len(others) / 2, 1)


def _is_flag(label: str, texts: Iterable[str]) -> bool:
    """As `is_charging` is, with true and false or 1 and 0."""
    words = [word for word in labels.words(label) if word not in ("is", "flag", "ist")]
    return len(words) == 1 and bool(header_direction(label)) and set(texts) - {""} <= _FLAGS.keys()


def _ways(label: str, cells: Sequence[object]) -> Floats:
    texts = {cell: str(cell).strip().lower() for cell in dict.fromkeys(cells)}
    flagged = _is_flag(label, texts.values()) and header_direction(label)
    known = {
        cell: flagged * _FLAGS[text] if flagged and text else cell_direction(text)
        for cell, text in texts.items()
    }
    return np.array([known[cell] for cell in cells], dtype=float)


def gives_the_signs(values: Floats, label: str, cells: Sequence[object]) -> bool:
    """Beside values with signs of their own, a column such as `mode` may only be describing the rows."""
    if "direction" in labels.roles(label) or not (values < -_TOLERANCE_MW).any():
        return True
    ways = _ways(label, cells)[np.abs(values) > _TOLERANCE_MW]
    return not np.isnan(ways).any() and {CHARGE, DISCHARGE} <= set(ways.tolist())


def directed(
    values: Floats, label: str, cells: Sequence[object], error: Callable[[int, str], InputError]
) -> Floats:
    """`values` with the sign that each row's word gives. `error` places a cause at a row."""
    ways = _ways(label, cells)
    flows = np.isfinite(values) & (np.abs(values) > _TOLERANCE_MW)
    negative = flows & (values < 0)
    buys, sells = flows & (ways == CHARGE), flows & (ways == DISCHARGE)
    # A file whose signs bear out every word that is known needs no word for its other rows.
    is_signed = buys.any() and negative[buys].all() and not negative[sells].any()
    is_mirrored = buys.any() and sells.any() and negative[sells].all() and not negative[buys].any()
    for faulty, cause in (
        (flows & np.isnan(ways) & ~is_signed, "is not a known direction; write charge or discharge"),
        (flows & (ways == IDLE), "contradicts the row's power, which is not 0"),
        (
            negative & ~(is_signed | is_mirrored),
            "stands beside a negative value, so the direction is unclear",
        ),
    ):
        if faulty.any():
            row = int(faulty.argmax())
            raise error(row, f"{str(cells[row])[:60]!r} {cause}")
    return values if is_signed else np.where(flows, np.abs(values) * ways, values)


def netted(discharge: Floats, charge: Floats, error: Callable[[int, int], InputError]) -> Floats:
    """Charging may be all positive or all negative. `error` takes a row, and 0 or 1 for the column."""
    for side, part in enumerate((discharge, charge)):
        negative = part < -_TOLERANCE_MW
        if negative.any() and (side == 0 or (part > _TOLERANCE_MW).any()):
            raise error(int(negative.argmax()), side)
    out_mw, in_mw = (np.abs(np.nan_to_num(part, posinf=np.inf)) for part in (discharge, charge))
    with np.errstate(invalid="ignore"):
        return np.where(np.isnan(discharge) & np.isnan(charge), np.nan, out_mw - in_mw)
