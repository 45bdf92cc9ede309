"""`planner read`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from planner.cli.groups import Changes, Json, Reading, load_asset
from planner.cli.output import show
from planner.errors import InputError, did_you_mean

if TYPE_CHECKING:
    import pandas as pd

    from planner.files.tables.sheet import Sheet

_KINDS = ("request", "schedule", "prices", "limits", "targets", "observed", "log", "activations")
_FIRST_ROWS = 8


def command(
    file: Annotated[Path, Argument(help="Any table that another command takes, or - for standard input.")],
    kind: Annotated[
        str | None,
        Option("--as", metavar="KIND", help=f"One of {', '.join(_KINDS)} [default: by its headers]."),
    ] = None,
    asset: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="The battery, for its zone and period [default: Europe/Berlin, 15 minutes]."
        ),
    ] = None,
    changes: Changes = None,
    out: Annotated[
        Path | None,
        Option(metavar="FILE.csv|DIR", help="Write the clean table to this file, or in this folder."),
    ] = None,
    as_json: Json = False,
    *,
    reading: Reading,
) -> None:
    """Show how a file is read, and write it as a clean table."""
    from planner.files.activations import any_battery
    from planner.files.kinds import likely_kind
    from planner.files.tables.table import read_sheet
    from planner.results.output.atomic import refuse_overwriting, write_file
    from planner.results.output.csv_text import csv_text

    if kind is not None and kind not in _KINDS:
        raise InputError(f"--as {kind}: unknown kind; {did_you_mean(kind, _KINDS)}")
    if changes and asset is None:
        raise InputError("--set needs a battery; give it with --asset")
    battery = load_asset(asset, changes) if asset else any_battery()
    sheet = read_sheet(file, battery, reading.for_main_file("file"), kind or "schedule")
    read_as = kind or likely_kind(sheet)
    try:
        table = _clean_table(sheet, read_as)
    except InputError:
        if kind is None:
            sheet.notice(f"its headers suggest the kind {read_as!r}; --as KIND names another")
        raise
    if out is not None:
        out = out if out.suffix.lower() == ".csv" else out / f"{read_as}.csv"
        refuse_overwriting([out], [file, asset])
        write_file(out, csv_text(table))
    last_line = f"The clean table is in {out}." if out else "Add --out FILE.csv to write the clean table."
    _show(sheet, read_as, table, last_line, as_json)


def _clean_table(sheet: "Sheet", kind: str) -> "pd.DataFrame":
    """The sheet in the planner's own columns, with an `end` where spacing does not give a row's length."""
    import pandas as pd

    from planner.files.activations import activations_from
    from planner.files.limits import by_period, limits_from
    from planner.files.logs import log_from
    from planner.files.observed import observed_from
    from planner.files.prices import prices_from
    from planner.files.schedules import schedule_from
    from planner.files.targets import targets_from

    if kind in ("log", "activations"):
        return (log_from if kind == "log" else activations_from)(sheet).reset_index(drop=True)
    if kind == "limits":
        table = by_period(limits_from(sheet), sheet.asset)
    elif kind == "prices":
        table = prices_from(sheet, "--column")
        table["end"] = pd.DatetimeIndex(table.index).shift(1)
    else:
        table = {"targets": targets_from, "observed": observed_from}.get(kind, schedule_from)(sheet)
    return table[sorted(table, key=lambda name: name != "end")].reset_index()


def _show(sheet: "Sheet", kind: str, clean: "pd.DataFrame", last_line: str, as_json: bool) -> None:
    import csv

    from planner.results.output.csv_text import csv_text
    from planner.results.report.parts import lines, paragraph, table
    from planner.results.wording import counted

    uses = [(c.label or f"({c.position + 1})", c.use) for c in sheet.columns]
    head, *rows = csv.reader(csv_text(clean.head(_FIRST_ROWS)).splitlines())
    summary = {
        "source": sheet.origin.source,
        "format": sheet.origin.form,
        "kind": kind,
        "columns": [{"header": header, "read_as": use} for header, use in uses],
        "facts": sheet.facts,
        "rows": len(clean),
        "first_rows": [dict(zip(head, row, strict=False)) for row in rows],
    }
    parts = [
        paragraph(
            f"{sheet.origin.source} ({sheet.origin.form}) is read as {kind}: {counted(len(clean), 'row')}."
        ),
        table(["Column", "Read as"], [[header, use or "(left)"] for header, use in uses], (0, 1)),
        lines(f"  {topic.capitalize()}: {fact}" for topic, fact in sheet.facts.items()),
        table(head, rows, [n for n, name in enumerate(head) if clean[name].dtype.kind != "f"]),
        paragraph(last_line),
    ]
    show(summary, parts, as_json)
