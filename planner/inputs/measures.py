"""The units and currencies that are known. Text that names another is refused, never passed over."""

import re
from typing import NamedTuple

import numpy as np

from planner.inputs import labels
from planner_models.battery.geometry import Floats

_PER_MEGA = {"w": 1e6, "k": 1e3, "m": 1.0, "g": 1e-3}
_SYMBOLS = r"[kmg]?wh?"
_SPELT_OUT = re.compile(r"\b(?:(k)ilo|(m)ega|(g)iga)?watts?( ?hours?|stunden?)?\b")
_OTHER_UNITS = re.compile(r"\b([kmg]va|[km]?varh?|hp|pu|p u|per unit|percent|prozent|[kmg]j|twh?|ah|lots?)\b")
_MULTIPLE = re.compile(
    rf"[(\[/] ?(in )?(10+|0[.,]0*1) ?{_SYMBOLS}\b|(\bx|[×*/]) ?10+\b(?! ?[a-z])|\b10+ ?[x×]|\b10\^|\b1e\d"
    r"|\b(thousands?|tausend|tsd|mio|millions?)\b|\b[kmt]€"
)

_EUROS = {"eur", "euro", "euros"}
_CENTS = {"c", "ct", "cts", "cent", "cents", "eurocent", "eurocents", "eurct", "ceur"}
_OTHER_CURRENCIES = re.compile(
    r"\b(gbp|gbx|usd|chf|pln|sek|nok|dkk|isk|czk|huf|ron|bgn|hrk|rsd|mkd|uah|mdl|rub|aud|nzd|cad|jpy|cny|inr"
    r"|try|thb|ils|bam|gel|brl|zar|mxn|krw|sgd|oere|ore|kr|kron[aeo][rn]?|pence|pounds?|pfund|dollars?|francs?|franken|rappen|rp"
    r"|zl|zloty|kc|forint|lei|tl"
    r"|lira|keur|teur|meur)\b"
)
_OTHER_MEANINGS = {
    "da",
    "id",
    "ida",
    "idc",
    "spot",
    "epex",
    "exaa",
    "sdac",
    "vwap",
    "net",
    "avg",
    "mean",
    "base",
}
_OTHER_MEANINGS |= {
    "utc",
    "cet",
    "cest",
    "mez",
    "mesz",
    "buy",
    "sell",
    "bid",
    "ask",
    "last",
    "real",
    "ger",
    "delu",
}
_OTHER_MEANINGS |= {
    "high",
    "low",
    "open",
    "peak",
    "bess",
    "batt",
    "grid",
    "netz",
    "plan",
    "soll",
    "ist",
    "sum",
    "pcc",
}


class UnknownUnit(ValueError):
    """The message completes a sentence that begins with the text's place, as in "column 'x' ..."."""


class PriceUnit(NamedTuple):
    """Either part is None where the text leaves it open."""

    money: str | None = None
    """ "EUR" or "ct"."""
    energy: str | None = None

    @property
    def complete(self) -> "PriceUnit":
        return PriceUnit(self.money or "EUR", self.energy or ("kwh" if self.money == "ct" else "mwh"))

    @property
    def in_eur_per_mwh(self) -> float:
        money, energy = self.complete
        return per_mega(str(energy)) / (100 if money == "ct" else 1)

    def __str__(self) -> str:
        money, energy = self.complete
        return f"{money}/{shown(str(energy))}"


def per_mega(unit: str) -> float:
    """How many of `unit` make one MW or MWh."""
    return _PER_MEGA[unit[0]]


def per_mw(unit: str, row_s: Floats) -> Floats:
    """How many of `unit` make one MW, where energy is that of a row."""
    return per_mega(unit) * (row_s / 3600 if unit.endswith("h") else np.ones(len(row_s)))


def shown(unit: str) -> str:
    return unit.upper().replace("K", "k").replace("H", "h")


def _phrase(text: str) -> str:
    """The words of `text`, with units as symbols and a slash as "per"."""
    phrase = " ".join(labels.words(re.sub(r"\bw/o?(?= )", " ", text).replace("/", " per ")))
    phrase = _SPELT_OUT.sub(lambda m: f"{m[1] or m[2] or m[3] or ''}w{'h' * bool(m[4])}", phrase)
    phrase = re.sub(r"\b([kmg]w) h\b", r"\1h", re.sub(r"\b(pro|je)\b", "per", phrase))
    phrase = re.sub(r"\b([kmg]wh?)(el?|ac|dc)\b", r"\1", phrase)
    phrase = re.sub(r"\b(eur|ct|gbp|usd|chf|sek|nok|dkk|pln)([km]wh)\b", r"\1 \2", phrase)
    return re.sub(r"\b([kmg]?w)h per (h|hr|hour|std|stunde)\b", r"\1", phrase)


def units_in(text: str, ratings: bool = True) -> set[str]:
    """Every unit of power or energy. Without `ratings`, not those of a figure such as "50 MW"."""
    phrase = _phrase(text)
    return set(re.findall(rf"\b{_SYMBOLS}\b" if ratings else rf"(?<!\d )\b{_SYMBOLS}\b", phrase))


def unit_of(text: str) -> str | None:
    """The one unit of power or energy that `text` gives its values, if it is clear."""
    in_brackets = units_in(" ".join(labels.bracketed(text)), ratings=False)
    units = in_brackets or units_in(text, ratings=False) or units_in(text)
    return units.pop() if len(units) == 1 else None


def is_money(text: str) -> bool:
    phrase = _phrase(text)
    return bool(set(phrase.split()) & (_EUROS | _CENTS - {"c"}) or _OTHER_CURRENCIES.search(phrase))


def power_unit(header: str) -> str | None:
    """As `unit_of`, but raises `UnknownUnit` for a header that names anything else."""
    phrase, unit = _phrase(header), unit_of(header)
    other = _OTHER_UNITS.search(phrase)
    if re.search(r"\b(percent|prozent)\b", phrase) or (is_money(header) and "price" in labels.roles(header)):
        raise UnknownUnit("is not in a unit of power or energy")
    if _MULTIPLE.search(header.lower()):
        raise UnknownUnit("is in a multiple of a unit")
    if re.search(rf"\b{_SYMBOLS} per (s|sec|min|minute|hz|day|tag|d|{_SYMBOLS})\b", phrase):
        raise UnknownUnit("is a rate or a ratio, not power or energy")
    if unit is not None:
        return unit
    if units_in(header):
        raise UnknownUnit("names several units")
    asides = [*labels.bracketed(header), *re.findall(r" in (\S+)$", header)]
    unknown = [text for text in asides if _looks_like_a_unit(text)]
    if other or unknown:
        raise UnknownUnit(f"is in {other[0] if other else unknown[0]!r}, which is not a known unit")
    return None


def _looks_like_a_unit(text: str) -> bool:
    """A short word that is no bidding zone such as "SE4", and has no other known meaning."""
    is_short = re.fullmatch(r"(in )?[^\s\d+=-]{1,4}", text.strip()) is not None
    is_zone = re.fullmatch(r"[A-Z]{2}", text.strip()) is not None
    return is_short and not (is_zone or labels.roles(text) or set(labels.words(text)) & _OTHER_MEANINGS)


def price_unit(text: str, is_header: bool = True) -> PriceUnit:
    """Raises `UnknownUnit` unless all that `text` says of a unit is euros or cents per unit of energy."""
    phrase = _phrase(text)
    if other := _OTHER_CURRENCIES.search(phrase):
        raise UnknownUnit(f"is in {_as_written(other[0], text)}; prices must be in EUR")
    if _MULTIPLE.search(text.lower()):
        raise UnknownUnit("is in a multiple of a unit")
    words = set(phrase.split())
    pairs = set(re.findall(r"(?:\b([a-z]+) )??(?:per )?\b([kmg]?wh)\b", phrase))
    energies = {energy for _, energy in pairs}
    in_cents = words & _CENTS - {"c"} or re.search(r"\bc (eur )?(per )?[km]wh\b", phrase)
    money = "ct" if in_cents else "EUR" if words & _EUROS else None
    if len(energies) > 1 or (in_cents and re.search(r"(?<!c )(?<!ct )\beur (per )?[km]wh\b", phrase)):
        raise UnknownUnit("names several units")
    for before, _ in pairs if money is None else ():
        if before not in ("", "in", "per", *_OTHER_MEANINGS) and not labels.roles(before) & {
            "price",
            "long",
            "short",
        }:
            is_currency = len(before) in (1, 3) or re.search(rf"(?i){before} ?/", text)
            if is_currency:
                raise UnknownUnit(f"is in {_as_written(before, text)}; prices must be in EUR")
    if money is None and re.search(r"[^\x00-\x7f]\.? ?/ ?[kKmM][wW]", text):
        raise UnknownUnit("is in a currency that is not known; prices must be in EUR")
    if not energies and is_header:
        if re.search(r"\b(eur|euro|ct|cent) per\b", phrase) or units_in(text, ratings=False):
            raise UnknownUnit("is not a price per MWh or kWh")
        unknown = [part for part in labels.bracketed(text) if _looks_like_a_unit(part) or "%" in part]
        if unknown and money is None:
            raise UnknownUnit(f"is in {unknown[0]!r}, which is not a known unit; prices must be in EUR")
    return PriceUnit(money, energies.pop() if energies else None)


def _as_written(word: str, text: str) -> str:
    found = re.search(r"(?i)[öø]re", text) if word == "oere" else None
    return found[0] if found else word.upper() if len(word) == 3 else repr(word)
