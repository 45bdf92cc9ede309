"""The units and currencies that are known. Text that names another is refused, never passed over."""

import re
from functools import lru_cache
from typing import NamedTuple

from planner.files.words import labels

PER_MEGA = {"w": 1e6, "kw": 1e3, "mw": 1.0, "gw": 1e-3, "wh": 1e6, "kwh": 1e3, "mwh": 1.0, "gwh": 1e-3}
"""How many of each unit make one MW or MWh."""
_SYMBOLS = r"[kmg]?wh?"
# Other ways to write a unit, and the one way that is looked for.
_SPELLINGS = {
    r"\b(?:(k)ilo|(m)ega|(g)iga)?watts?( ?hours?|stunden?)\b": r"\1\2\3wh",
    r"\b(?:(k)ilo|(m)ega|(g)iga)?watts?\b": r"\1\2\3w",
    r"\b(pro|je)\b": "per",
    r"\b([kmg]w) h\b": r"\1h",
    r"\b([kmg]wh?)(el?|ac|dc)\b": r"\1",
    r"\b(eur|ct|gbp|usd|chf|sek|nok|dkk|pln)([km]wh)\b": r"\1 \2",
    r"\b([kmg]?w)h per (h|hr|hour|std|stunde)\b": r"\1",
}
_MULTIPLE = re.compile(
    rf"[(\[/] ?(in )?(10+|0[.,]0*1) ?{_SYMBOLS}\b|(\bx|[×*/]) ?10+\b(?! ?[a-z])|\b10+ ?[x×]|\b10\^|\b1e\d"
    r"|\b(thousands?|tausend|tsd|mio|millions?)\b|\b[kmt]€"
)

_RATE = re.compile(rf"\b{_SYMBOLS} per (s|sec|min|minute|hz|day|tag|d|{_SYMBOLS})\b")
NOT_POWER = "is not in a unit of power or energy"


class UnknownUnit(ValueError):
    """The message completes a sentence that begins with the text's place, as in "column 'x' ..."."""


class Unit(NamedTuple):
    """A unit of power, of energy or of price. A part is None where the text leaves it open."""

    symbol: str | None = None
    """Such as "kw" or "mwh". For a price, the energy that it is per."""
    money: str | None = None
    """Either "EUR" or "ct"."""

    def __str__(self) -> str:
        return "/".join(filter(None, (self.money, shown(self.symbol or ""))))


@lru_cache(maxsize=1024)
def header_roles(label: str) -> frozenset[str]:
    """The roles of its words, and "money" or else "measured" if it names a currency or a unit.

    With either of those, or a word for price or power, it is a "quantity", and so holds no times.
    """
    roles = labels.roles(label) | (
        {"money"} if is_money(label) else {"measured"} if unit_of(label) else set()
    )
    return roles | {"quantity"} if roles & {"money", "measured", "price", "power"} else roles


def shown(unit: str) -> str:
    """A symbol as it is printed: "kwh" becomes "kWh"."""
    return unit.upper().replace("K", "k").replace("H", "h")


@lru_cache(maxsize=1024)
def _phrase(text: str) -> str:
    """The words of `text`, with units as symbols and a slash as "per"."""
    phrase = labels.phrase(re.sub(r"\bw/o?(?= )", " ", text).replace("/", " per "))
    for other, usual in _SPELLINGS.items():
        phrase = re.sub(other, usual, phrase)
    return phrase


def units_in(text: str, ratings: bool = True) -> set[str]:
    """Every unit of power or energy. Without `ratings`, not those of a figure such as "50 MW"."""
    return set(re.findall(rf"\b{_SYMBOLS}\b" if ratings else rf"(?<!\d )\b{_SYMBOLS}\b", _phrase(text)))


@lru_cache(maxsize=1024)
def unit_of(text: str) -> str | None:
    """The one unit of power or energy that `text` gives its values, if it is clear."""
    in_brackets = units_in(" ".join(labels.bracketed(text)), ratings=False)
    units = in_brackets or units_in(text, ratings=False) or units_in(text)
    return units.pop() if len(units) == 1 else None


def is_money(text: str) -> bool:
    return bool(labels.found(_phrase(text), "euros", "cents", "other currency"))


@lru_cache(maxsize=1024)
def power_unit(header: str) -> Unit:
    """Raises `UnknownUnit` unless all that `header` says of a unit is one of power or energy."""
    phrase, symbol = _phrase(header), unit_of(header)
    asides = [*labels.bracketed(header), *re.findall(r" in (\S+)$", header)]
    unknown = [*labels.found(phrase, "other unit"), *filter(_looks_like_a_unit, asides)]
    for is_faulty, cause in (
        (re.search(r"\b(percent|prozent|eur|euro|ct)\b", phrase), NOT_POWER),
        (_MULTIPLE.search(header.lower()), "is in a multiple of a unit"),
        (_RATE.search(phrase), "is a rate or a ratio, not power or energy"),
        (not symbol and units_in(header), "names several units"),
        (not symbol and unknown, f"is in {''.join(unknown[:1])!r}, which is not a known unit"),
    ):
        if is_faulty:
            raise UnknownUnit(cause)
    return Unit(symbol)


def _looks_like_a_unit(text: str) -> bool:
    """Whether it is a short word with no other known meaning, and no bidding zone such as "SE4"."""
    is_short = re.fullmatch(r"(?![A-Z]{2}$)(in )?[^\s\d+=-]{1,4}", text.strip()) is not None
    return is_short and not (
        labels.roles(text) or labels.is_just("".join(labels.words(text)[-1:]), "no unit")
    )


@lru_cache(maxsize=1024)
def price_unit(text: str, is_header: bool = True) -> Unit:
    """Raises `UnknownUnit` unless all that `text` says of a unit is euros or cents per unit of energy."""
    phrase = _phrase(text)
    pairs = set(re.findall(r"(?:\b([a-z]+) )??(?:per )?\b([kmg]?wh)\b", phrase))
    energies = {energy for _, energy in pairs}
    in_cents = labels.found(phrase, "cents") or re.search(r"\bc (eur )?(per )?[km]wh\b", phrase)
    money = "ct" if in_cents else "EUR" if labels.found(phrase, "euros") else None
    foreign = [word.replace("oe", "ö") for word in labels.found(phrase, "other currency")]
    if money is None:
        foreign += [word for word, _ in pairs if _is_currency(word, text)]
        foreign += re.findall(r"([^\x00-\x7f])\.? ?/ ?[kKmM][wW]", text)
    if money is None and is_header and not energies:
        foreign += [part for part in labels.bracketed(text) if _looks_like_a_unit(part) or "%" in part]
    is_per_other = re.search(r"\b(eur|euro|ct|cent) per\b", phrase) or units_in(text, ratings=False)
    is_in_both = in_cents and re.search(r"(?<!c )(?<!ct )\beur (per )?[km]wh\b", phrase)
    for is_faulty, cause in (
        (foreign, f"is in {_as_written(''.join(foreign[:1]))}; prices must be in EUR"),
        (_MULTIPLE.search(text.lower()), "is in a multiple of a unit"),
        (len(energies) > 1 or is_in_both, "names several units"),
        (is_header and not energies and is_per_other, "is not a price per MWh or kWh"),
    ):
        if is_faulty:
            raise UnknownUnit(cause)
    return Unit(energies.pop() if energies else None, money)


def _is_currency(word: str, text: str) -> bool:
    """Whether a word just before "/MWh" stands where a currency would, and means nothing else."""
    is_known = not word or labels.is_just(word, "no unit") or labels.roles(word)
    return not is_known and bool(len(word) in (1, 3) or re.search(rf"(?i){word} ?/", text))


def _as_written(currency: str) -> str:
    return currency if currency == "öre" else currency.upper() if len(currency) == 3 else repr(currency)
