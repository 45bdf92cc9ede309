"""Finds the power in a library user's table, by the rules that hold for the headers of a file."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from planner.errors import InputError, notice
from planner.inputs import labels, measures
from planner.inputs.directions import (
    CHARGE,
    DISCHARGE,
    directed,
    gives_the_signs,
    header_direction,
    holds_directions,
    netted,
    pair_directions,
    stated_sign,
)
from planner_models.battery.geometry import Floats

_NOT_APPLIED = {(word,) for word in ("tz", "timezone", "duration", "resolution", "factor", "multiplier")}

Numbers = Callable[[Any, str], Floats]
"""Checks a column, given with its name, and returns its values."""


def frame_power_mw(
    rows: pd.Series | pd.DataFrame, row_s: Floats, numbers: Numbers, what: str
) -> tuple[Floats, list[Any]]:
    """Net MW, positive for discharge, and the columns of a frame that gave it."""

    def in_mw(column: Any, name: Any) -> Floats:
        return scaled_to_mw(numbers(column, "power_mw" if name is None else str(name)), name, row_s, what)

    if isinstance(rows, pd.Series):
        if header_direction(str(rows.name)) == CHARGE:
            raise InputError(
                f"{what}: is named {rows.name!r}, but positive is discharge; name net power power_mw"
            )
        return in_mw(rows, rows.name), []
    taken = _power_names(rows, what)
    parts = [in_mw(rows[name], name) for name in taken]
    if len(parts) == 2:
        return netted(
            parts[0],
            parts[1],
            lambda _, side: InputError(
                f"{what}: {taken[side]} has a negative value, so its direction is unclear"
            ),
        ), taken
    name = direction_name(rows.drop(columns=[*taken, "time", "end"], errors="ignore"))
    if name is None or not gives_the_signs(parts[0], str(name), rows[name].astype(str).tolist()):
        return parts[0], taken
    return signed_by(parts[0], rows[name], what), [*taken, name]


def direction_name(rows: pd.DataFrame) -> Any:
    """The column that says in words which way each row's power flows, if there is one."""
    for name, column in rows.items():
        is_words = column.dtype.kind in "OUT" or labels.roles(str(name)) & {
            "direction",
            "charge",
            "discharge",
        }
        if is_words and holds_directions(str(name), column.dropna().astype(str).unique()):
            return name
    return None


def signed_by(power_mw: Floats, words: pd.Series, what: str) -> Floats:
    return directed(
        power_mw,
        str(words.name),
        words.astype(str).tolist(),
        lambda row, cause: InputError(f"{what}, row {words.index[row]}: in column {words.name!r}, {cause}"),
    )


def scaled_to_mw(values: Floats, name: Any, row_s: Floats, what: str) -> Floats:
    """`values` in MW, going by their `name`. A name that says nothing leaves them as they are."""
    label = "" if name is None else str(name)
    # Arithmetic keeps a Series' name, so a schedule worked out from prices may still bear theirs.
    if "price" in labels.roles(label) or measures.is_money(label):
        notice(f"{what}: is named {label!r} like a price, but is read as MW")
        return values
    try:
        unit = measures.power_unit(label) or "mw"
    except measures.UnknownUnit as error:
        raise InputError(f"{what}: {label!r} {error}") from None
    if unit != "mw":
        notice(f"{what}: {label!r} is read in {measures.shown(unit)}, as its name says; name MW power_mw")
        values = (values / measures.per_mw(unit, row_s)).round(9)
    return -values + 0.0 if stated_sign(label) == CHARGE else values


def _power_names(rows: pd.DataFrame, what: str) -> list[Any]:
    """One name, or that of discharge and then that of charge."""
    if "power_mw" in rows:
        return ["power_mw"]
    measured = [
        name
        for name in rows.columns
        if measures.unit_of(str(name)) and not labels.roles(str(name)) & {"price", "state", "draft"}
    ]
    if len(measured) == 2 and (ways := pair_directions(*map(str, measured))):
        return measured if ways[0] == DISCHARGE else measured[::-1]
    is_named = len(measured) == 1 and len(labels.words(str(measured[0]))) > 1
    if not is_named or header_direction(str(measured[0])):
        raise InputError(f"{what}: no column 'power_mw' among {', '.join(map(str, rows.columns))}")
    return measured


def announce_unused(rows: pd.Series | pd.DataFrame, taken: list[Any], what: str) -> None:
    """Names the other columns of power. One that would change the unit, zone or length is refused."""
    if isinstance(rows, pd.Series):
        return
    telling = {"power", "charge", "discharge", "direction", "unit", "zone", "duration", "end"}
    known = {*taken, "time", "end", *(labels.RESULT_COLUMNS if "boundary_mw" in rows else ())}
    for name in rows.columns:
        roles = labels.roles(str(name))
        texts = rows[name].dropna().astype(str).unique() if "unit" in roles else ()
        other_unit = any(
            measures.unit_of(text) not in (None, "mw") and not measures.is_money(text) for text in texts
        )
        if name not in known and (other_unit or labels.words(str(name)) in _NOT_APPLIED):
            raise InputError(
                f"{what}: column {name!r} is not applied to a DataFrame; give power_mw, "
                "times with their zone, "
                "and an end for longer rows"
            )
    left = [
        repr(name)
        for name in rows.columns
        if name not in known
        and not (roles := labels.roles(str(name))) & {"price", "state"}
        and (roles & telling or measures.unit_of(str(name)))
    ]
    if left:
        notice(f"{what}: left unused: {', '.join(left)}")


def with_power_mw(rows: pd.DataFrame, what: str) -> pd.DataFrame:
    """A log or a list of activations with its power as signed `power_mw`, and no column of directions."""
    other = next((name for name in ("power_w", "power_kw", "power_gw") if name in rows), None)
    if other is not None and "power_mw" not in rows:
        values = scaled_to_mw(as_floats(rows[other]), other, np.ones(len(rows)), what)
        rows = rows.drop(columns=other).assign(power_mw=values)
    name = direction_name(rows.drop(columns=["type", "kind", "block", "border"], errors="ignore"))
    if name is None or "power_mw" not in rows:
        return rows
    return rows.drop(columns=name).assign(power_mw=signed_by(as_floats(rows["power_mw"]), rows[name], what))


def as_floats(column: Any) -> Floats:
    """NaN for whatever is no number."""
    return pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
