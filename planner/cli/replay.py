"""`planner replay`"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from planner.cli.groups import Battery, Json, Money, Out, Reading, Targets, load_targets, with_groups

_MOST_EVENTS = 40


@with_groups
def command(
    log: Annotated[Path, Argument(help="Timed submissions: submitted_at, time, power_mw.")],
    battery: Battery,
    targets: Targets = None,
    out: Out = None,
    start: Annotated[
        str | None,
        Option(
            metavar="TIME", help="When the asset's initial state holds [default: the log's first period]."
        ),
    ] = None,
    as_json: Json = False,
    *,
    money: Money,
    reading: Reading,
) -> None:
    """Run a log of submissions through the platform's timeline."""
    from planner.cli.terminal import finish, print_table
    from planner.files.logs import read_log
    from planner.inputs.prices import align_prices
    from planner.inputs.readings import readings_of
    from planner.results.output.results import check_destination
    from planner.results.result import Result, run_of
    from planner.timeline.replaying import replay

    if out is not None:
        check_destination(
            out, [log, battery.asset, battery.limits, targets, money.prices, money.intraday_prices]
        )
    asset, limits = battery.load(reading)
    logged, wanted = read_log(log, asset, reading.for_main_file("log")), load_targets(targets, asset, reading)
    run = run_of(replay(logged, asset, limits=limits, targets=wanted, start=start))
    # Only the replay tells which periods need a price.
    prices = money.load(asset, reading, run.times)
    aligned = align_prices(prices, run.times, asset)
    result = Result(replace(run, prices=aligned, readings=run.readings + readings_of(prices)))

    def print_events() -> None:
        events = result.events
        shown = (
            events
            if len(events) <= _MOST_EVENTS
            else events[events["event"] != "accepted"].head(_MOST_EVENTS)
        )
        rows = [
            [f"{at:%Y-%m-%d %H:%M:%S}", event, f"{status} {error}: {message}" if error else message]
            for at, event, status, error, message in shown[
                ["at", "event", "status", "error", "message"]
            ].itertuples(index=False)
        ]
        if rows:
            print_table(["At", "Event", "Detail"], rows, range(3))
        if len(rows) < len(events):
            print(f"  {len(events) - len(rows):,} more events, acceptances among them, are in events.csv.")

    finish(result, out, as_json, print_events)
