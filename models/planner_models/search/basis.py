"""Saves simplex iterations over a long horizon by a warm start.

The optimal basis of one LP is stored by component and period, and mapped onto another LP over the same
periods. See `warm_start.py` for how it is kept.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner_models.battery.geometry import Floats, Indices
from planner_models.linear.highs import AT_LOW, BASIC, Statuses
from planner_models.linear.labelled import family_number
from planner_models.search.compiled_model import CompiledModel, Tangents
from planner_models.search.warm_start import ENTRY, WarmStart


def warm_start_of(compiled: CompiledModel, tangents: list[Tangents], statuses: Statuses) -> WarmStart:
    """`statuses` are those of the model's own rows, and then of `tangents`."""
    periods, families, usual = _labels(compiled)
    own, first = statuses[: len(periods)], len(periods)
    parts = [_entries(periods, families, own, 0.0)[own != usual]]
    for curve_index, first_mw, second_mw, members in tangents:
        curve, status = compiled.curves[curve_index], statuses[first : first + len(members)]
        touch_mw = np.column_stack([first_mw, second_mw])[members]
        entries = _entries(
            curve.second[members] - 1, _tangent_family(compiled, curve_index), status, touch_mw
        )
        parts.append(entries[status != BASIC])
        first += len(members)
    entries = np.concatenate(parts)
    return WarmStart(entries[np.argsort(entries["period"], kind="stable")])


def tangents_from(compiled: CompiledModel, start: WarmStart) -> list[Tangents]:
    """Those that bind in `start`."""
    found = []
    for index, curve in enumerate(compiled.curves):
        left = start.entries[start.entries["family"] == _tangent_family(compiled, index)]
        left = left[np.isin(left["period"], curve.second - 1)]
        # A member can rest on several tangents, and one `Tangents` touches it once.
        while len(left):
            periods, first = np.unique(left["period"], return_index=True)
            members, touch_mw = np.searchsorted(curve.second - 1, periods), np.zeros((len(curve.first), 2))
            touch_mw[members] = left["touch_mw"][first]
            found.append(Tangents(index, touch_mw[:, 0], touch_mw[:, 1], members))
            left = np.delete(left, first)
    return found


def statuses_from(
    compiled: CompiledModel, start: WarmStart, slack: list[Tangents], binding: list[Tangents]
) -> Statuses:
    """Of the model's own columns and rows, then of the tangents that are `slack`, and of those that bind."""
    periods, families, usual = _labels(compiled)
    known = _keys(start.entries["period"], start.entries["family"])
    order, wanted = np.argsort(known), _keys(periods, families)
    place = order[np.minimum(np.searchsorted(known, wanted, sorter=order), len(known) - 1)]
    counts = [sum(len(tangents.members) for tangents in group) for group in (slack, binding)]
    own = np.where(known[place] == wanted, start.entries["status"][place], usual)
    return np.append(own, np.repeat(np.array([BASIC, AT_LOW], dtype=np.int8), counts))


def _labels(compiled: CompiledModel) -> tuple[Indices, Indices, Statuses]:
    """For the columns and then the rows: their periods, their families and their usual status."""
    labelled, by_column = compiled.labelled, compiled.period_of_column
    rows = labelled.program.rows
    return (
        np.append(by_column, rows.highest(by_column, -1)),
        np.append(labelled.column_labels["family"], labelled.row_labels["family"]),
        np.repeat(np.array([AT_LOW, BASIC], dtype=np.int8), [len(by_column), len(rows)]),
    )


def _tangent_family(compiled: CompiledModel, curve_index: int) -> int:
    return family_number(("tangent", *compiled.curves[curve_index].variable))


def _keys(periods: Indices, families: Indices) -> Indices:
    return (periods.astype(np.int64) << 32) + families


def _entries(
    periods: Indices, families: Indices | int, statuses: Statuses, touch_mw: Floats | float
) -> NDArray[Any]:
    entries = np.zeros(len(periods), ENTRY)
    entries["period"], entries["family"] = periods, families
    entries["status"], entries["touch_mw"] = statuses, touch_mw
    return entries
