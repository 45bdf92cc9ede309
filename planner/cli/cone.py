"""`planner cone`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from planner.cli.groups import Battery, Json, Out, Reading, Standing, with_groups


@with_groups
def command(
    battery: Battery,
    now: Annotated[
        str, Option(metavar="TIME", help="The moment to look from, such as 2026-03-01T12:16.")
    ] = "now",
    standing: Standing = None,
    log: Annotated[
        Path | None, Option(metavar="FILE", help="A log of what has been submitted, as for replay.")
    ] = None,
    periods: Annotated[int, Option(help="How many periods to show.")] = 8,
    out: Out = None,
    as_json: Json = False,
    *,
    reading: Reading,
) -> None:
    """Show the least and most that each coming period can take."""
    import pandas as pd

    from planner.cli.terminal import print_table
    from planner.files.logs import read_log
    from planner.files.schedules import read_schedule
    from planner.inputs.readings import readings_of
    from planner.results.output.atomic import refuse_overwriting, write_file
    from planner.results.output.csv_text import csv_text, iso_times
    from planner.results.output.results import json_text
    from planner.results.summary import rule_in_words
    from planner.timeline.replaying import cone

    asset, limits = battery.load(reading)
    stands = read_schedule(standing, asset, reading.for_main_file("standing")) if standing else None
    logged = read_log(log, asset, reading.for_main_file("log")) if log else None
    table = cone(asset, now, limits=limits, periods=periods, standing=stands, log=logged)
    if out is not None:
        refuse_overwriting([out / "cone.csv"], [battery.asset, battery.limits, standing, log])
        write_file(out / "cone.csv", csv_text(table))
    times = iso_times(pd.DatetimeIndex(table.index))
    if as_json:
        print(
            json_text(
                [{"time": time, **row} for time, row in zip(times, table.to_dict("records"), strict=True)]
            ),
            end="",
        )
        return
    print("What can still be scheduled, in MW. The last column holds if earlier periods stay as they stand.")
    rows = [
        [
            time[:16].replace("T", " "),
            f"{row['least_mw']:.3f}",
            rule_in_words(row["least_rule"], row.get("least_terms", "")),
            f"{row['most_mw']:.3f}",
            rule_in_words(row["most_rule"], row.get("most_terms", "")),
            f"{row['standing_mw']:.3f}",
            f"{row['kept_least_mw']:.3f} to {row['kept_most_mw']:.3f}",
        ]
        for time, row in zip(times, table.to_dict("records"), strict=True)
    ]
    print_table(["Period", "Least", "set by", "Most", "set by", "Standing", "If kept"], rows, (0, 2, 4))
    if readings := readings_of(stands, logged, limits):
        print("", *readings, sep="\n")
