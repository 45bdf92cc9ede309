"""Which limit a header names. Every word must be known, since one word can turn a limit round."""

import re
from functools import lru_cache

from planner.errors import did_you_mean
from planner.files.words import labels, measures
from planner.inputs.reserves import RESERVE_COLUMNS

LIMIT_COLUMNS = (
    "charge_power_mw",
    "discharge_power_mw",
    "energy_mwh",
    "soc_min",
    "soc_max",
    *RESERVE_COLUMNS,
)
EITHER_AFRR = "afrr_mw"
"""aFRR whose direction stands in another column."""

_AFRR_SIGN = r"(?i)(?:afrr|srl)[ _]?\(?([-+])(?![a-z])"
# Each is matched against the sorted words of a header, so "up aFRR" and "aFRR up" both fit.
_RESERVES = {
    "fcr_mw": r"fcr|prl",
    "afrr_up_mw": r"afrr (up|upward|pos|positive?)",
    "afrr_down_mw": r"afrr (down|downward|neg|negative?)",
    EITHER_AFRR: r"afrr",
}


def sounds_like_a_limit(label: str) -> bool:
    """Whether a header that names no known limit may still be meant as one."""
    roles = measures.header_roles(label)
    is_quantity = roles & {"measured", "power", "energy", "state", "charge", "discharge", "least", "most"}
    has_word = labels.found(label, "maybe a limit", "percent", "turning")
    is_misspelt = did_you_mean(label, LIMIT_COLUMNS).startswith("did")
    is_other = roles & {"price", "money", "counter", "duration", "remark"}
    return bool(is_quantity or has_word or is_misspelt) and not is_other


def reserve_name(label: str) -> str | None:
    """The reserve commitment that `label` names, if it names one."""
    spelt_out = re.sub(_AFRR_SIGN, lambda found: f"afrr {'up' if found[1] == '+' else 'down'} ", label)
    words = sorted(word.replace("srl", "afrr") for word in labels.besides(spelt_out, "in a reserve"))
    return next((name for name, form in _RESERVES.items() if re.fullmatch(form, " ".join(words))), None)


@lru_cache(maxsize=1024)
def limit_name(label: str) -> str | None:
    """The limit that `label` names, perhaps in other words or another unit."""
    name, unknown = _nearest_limit(label)
    return reserve_name(label) or (None if unknown else name)


def why_no_limit(label: str) -> str:
    name, unknown = _nearest_limit(label)
    if (turning := labels.found(unknown, "turning")) and (name or measures.unit_of(label)):
        return (
            f"{turning[0]!r} in column {label!r} turns a limit round; give the most that remains available, "
            f"as {name or ' or '.join(LIMIT_COLUMNS[:2])}"
        )
    doubt = f": {unknown!r} may change its meaning; if it does not, name it {name}, and give it in that unit"
    return f"unknown column {label!r}" + (doubt if name else f"; {did_you_mean(label, LIMIT_COLUMNS)}")


def _nearest_limit(label: str) -> tuple[str | None, str]:
    """The cap or floor that `label` is about, if any, and those of its words that do not fit that."""
    roles, unit = labels.roles(label), measures.unit_of(label)
    directions, sides = roles & {"charge", "discharge"}, roles & {"least", "most"}
    kinds = (
        (
            "state" in roles and not unit and len(sides) == 1,
            "soc_min" if "least" in sides else "soc_max",
            "in a SoC limit",
        ),
        (
            len(directions) == 1 and not str(unit).endswith("h"),
            f"{''.join(directions)}_power_mw",
            "in a power limit",
        ),
        (
            "energy" in roles and not directions and (unit or "h").endswith("h"),
            "energy_mwh",
            "in an energy limit",
        ),
    )
    name, own = next(((name, own) for fits, name, own in kinds if fits), (None, "in any limit"))
    return name, " ".join(labels.besides(label, own, "in any limit"))
