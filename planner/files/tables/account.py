"""The record of how a file was read: what each column was taken for, and what was settled on the way."""

from dataclasses import dataclass, field

PLAIN_FORM = "CSV"


@dataclass
class Account:
    form: str
    uses: dict[int, str] = field(default_factory=dict)
    """By a column's position, the name in our own form of what it was taken for."""
    facts: dict[str, str] = field(default_factory=dict)
    """By topic: the unit, sign, zone and row length."""
    is_own_form: bool = True

    def note(self, topic: str, fact: str, usual: bool) -> None:
        """The first word on a topic stands, since the main column is read first."""
        self.facts.setdefault(topic, fact)
        self.is_own_form &= usual
