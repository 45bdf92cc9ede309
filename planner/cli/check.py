"""`planner check`"""

from pathlib import Path
from typing import Annotated

from typer import Argument

from planner.cli.groups import Battery, Json, Money, Out, Reading, with_groups


@with_groups
def command(
    schedule: Annotated[Path, Argument(help="A table such as CSV, xlsx or JSON, or - for standard input.")],
    battery: Battery,
    out: Out = None,
    as_json: Json = False,
    *,
    money: Money,
    reading: Reading,
) -> None:
    """Show what the platform would correct in a schedule."""
    from planner.cli.terminal import finish
    from planner.dispatch.checking import check
    from planner.files.schedules import read_schedule
    from planner.results.output.results import check_destination

    if out is not None:
        check_destination(out, [schedule, battery.asset, battery.limits, money.prices, money.intraday_prices])
    asset, limits = battery.load(reading)
    table = read_schedule(schedule, asset, reading.for_main_file("schedule"))
    finish(check(table, asset, limits=limits, prices=money.load(asset, reading, table.index)), out, as_json)
