"""What the words of a header say about its column, in English or German."""

import re
import unicodedata
from functools import lru_cache

from planner.files.words.vocabulary import PHRASES, ROLES, TERMS

_FOLDED = str.maketrans(
    {"ä": "ae", "ö": "oe", "ø": "oe", "ü": "ue", "ß": "ss", "ł": "l", "č": "c", "%": " percent "}
    | {"€": " eur ", "£": " gbp ", "$": " usd ", "¢": " ct ", "¥": " jpy ", "₺": " tl ", "₴": " uah "}
)
_WORD_BREAK = re.compile(r"(?<=[a-z]{2})(?<![a-zA-Z]k)(?=[A-Z])|(?<=[a-z]k)(?=[A-VX-Z]|W[a-gi-z])")
_BEFORE_UNIT = re.compile(r"(?<=[A-Za-z])(?=[kMG]Wh?(?![a-z]))|(?<=[a-z])(?=KWh?(?![a-z]))")


@lru_cache(maxsize=1024)
def words(label: str) -> tuple[str, ...]:
    """In lower case and ASCII, split also within "powerKW". Signs such as € and % become words."""
    spaced = _WORD_BREAK.sub(" ", _BEFORE_UNIT.sub(" ", unicodedata.normalize("NFKC", label[:300])))
    return tuple(re.findall(r"[a-z]+|[0-9]+", spaced.lower().translate(_FOLDED)))


def phrase(label: str) -> str:
    return " ".join(words(label))


@lru_cache(maxsize=4096)
def found(text: str, *terms: str) -> tuple[str, ...]:
    """The words of `text` that are one of these roles or terms of the vocabulary."""
    pattern = "|".join(ROLES.get(term) or TERMS[term] for term in terms)
    return tuple(match[0] for match in re.finditer(rf"\b({pattern})\b", phrase(text)))


def besides(text: str, *terms: str) -> list[str]:
    """The other words of `text`."""
    return [word for word in words(text) if not found(word, *terms)]


def is_just(text: str, term: str) -> bool:
    """Whether all of `text` is this term of the vocabulary."""
    return re.fullmatch(TERMS[term], phrase(text)) is not None


@lru_cache(maxsize=1024)
def roles(label: str) -> frozenset[str]:
    """The keys of `ROLES` and `PHRASES` that a header matches. A state of charge is no direction."""
    named = {role for role in ROLES if found(label, role)}
    named |= {role for role, pattern in PHRASES.items() if re.fullmatch(pattern, phrase(label))}
    return frozenset(named - {"charge", "discharge"} if "state" in named else named)


def bracketed(label: str) -> list[str]:
    """What stands in brackets, where a header usually gives its unit or zone."""
    return re.findall(r"[(\[]([^()\[\]]*)[)\]]", label[:300])
