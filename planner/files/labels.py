"""What a column's header says about it, in English or German."""

import re
from functools import lru_cache

_FOLDED = str.maketrans(
    {"ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss", "€": " eur ", "%": " percent ", "£": " gbp ", "$": " usd "}
)

_ROLES = {
    "time": r"\w*(time|zeit|date|datum|stamp)\w*|mtu|slot|utc|day|\w*tag|t|ts|(period|interval|delivery)\w*",
    "start": r"start\w*|from|von|ab|begin\w*|\w*beginn|anfang",
    "end": r"end|ende|ending|endzeit\w*|enddatum|endtime|to|until|bis|\w*lieferende",
    "submitted": r"submitted|submission|sent|eingereicht|gesendet|abgabe\w*|\w*sendezeit\w*",
    "bookkeeping": r"created|updated|modified|exported|published|erstellt|geaendert|stand",
    "hour": r"hours?|hr|he|h|\w*stunde|std",
    "minute": r"minutes?|min",
    "quarter": r"quarter|qh|viertelstunde|period|periode|interval|intervall|isp|slot|sp",
    "power": r"power|\w*leistung|schedule|fahrplan|setpoint|sollwert|dispatch|request|position|net|netto",
    "charge": r"charge|charging|lade\w*|ladung|einspeicher\w*",
    "discharge": r"discharge|discharging|entlade\w*|entladung|ausspeicher\w*",
    "draft": r"draft|entwurf",
    "energy": r"energy|\w*energie\w*|capacity|\w*kapazitaet",
    "price": r"\w*(price|preis)\w*|costs?|\w*kosten|eur|euro|ct|\w*bap|aep",
    "state": r"soc|soe|ladezustand|ladestand|fuellstand|speicherstand|state",
    "counter": r"index|id|no|nr|row|unnamed",
    "long": r"long|ueberdeckt|uberdeckt|surplus",
    "short": r"short|unterdeckt|shortage|deficit",
    "least": r"min|minimum|minimal\w*|lower|unter\w*",
    "most": r"max|maximum|maximal\w*|upper|ober\w*",
    "block": r"block",
    "type": r"type|typ|kind|art|\w*styp|\w*sart",
    "border": r"border|grenze",
}


@lru_cache(maxsize=1024)
def words(label: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label[:300])
    return tuple(re.findall(r"[a-z]+|[0-9]+", spaced.lower().translate(_FOLDED)))


@lru_cache(maxsize=1024)
def roles(label: str) -> frozenset[str]:
    found = {
        role for role, pattern in _ROLES.items() if any(re.fullmatch(pattern, word) for word in words(label))
    }
    return frozenset(found - {"charge", "discharge"} if "state" in found else found)


def unit_of(label: str) -> str | None:
    """The unit of power or energy that a header names."""
    units = {word for word in words(label) if word in ("w", "kw", "mw", "gw", "wh", "kwh", "mwh", "gwh")}
    return units.pop() if len(units) == 1 else None


def zone_of(label: str) -> str | None:
    """The zone that a header gives for times without an offset."""
    if found := re.search(r"(?:utc|gmt) ?([-+])0?(\d{1,2})(?::?00)?(?![\d:])", label.lower()):
        return f"Etc/GMT{'-' if found[1] == '+' else '+'}{int(found[2])}" if int(found[2]) <= 12 else None
    named = set(words(label))
    if named & {"cet", "cest", "mez", "mesz"}:
        return "Europe/Berlin"
    return "UTC" if named & {"utc", "gmt"} else None
