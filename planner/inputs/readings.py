"""How each input was read, carried from its reader to the short answer and the report."""

from typing import Any

READING = "reading"
"""The key in a table's `attrs` for one line on how it was read. A table in our own form has none."""

RESULT_COLUMNS = frozenset(
    {"draft_mw", "requested_mw", "imbalance_mwh", "boundary_mw", "soe_mwh", "charge_mwh", "discharge_mwh"}
    | {"counter_activation_mwh", "reason", "kind"}
)
"""What our own result files carry beside the columns that are read back."""


def readings_of(*inputs: Any) -> tuple[str, ...]:
    # `Prices` holds two tables.
    tables = (
        table
        for given in inputs
        for table in (
            (given.imbalance, given.intraday) if hasattr(given, "stored_energy_eur_per_mwh") else (given,)
        )
    )
    lines = (getattr(table, "attrs", {}).get(READING) for table in tables)
    return tuple(dict.fromkeys(filter(None, lines)))
