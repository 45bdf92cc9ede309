"""`planner plan`"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Argument, Option

from planner.cli.groups import Battery, Json, Money, Out, Reading, Standing, with_groups
from planner.errors import InputError, notice

if TYPE_CHECKING:
    from planner.dispatch.progress import Progress

CHECKPOINT = ".checkpoint.npz"


@with_groups
def command(
    request: Annotated[
        Path,
        Argument(help="The traded schedule: a table such as CSV, xlsx or JSON, or - for standard input."),
    ],
    battery: Battery,
    out: Out = None,
    submission: Annotated[
        str, Option(metavar="once|two-step", help="Whether drafts may differ from finals.")
    ] = "once",
    gap: Annotated[
        float, Option(help="Stop once the plan is proved within this fraction of the best.")
    ] = 0.005,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="For the whole run [default: 30 for each solve].")
    ] = None,
    now: Annotated[
        str | None,
        Option(metavar="TIME", help="Replan: keep what is already fixed at this time, or at 'now'."),
    ] = None,
    standing: Standing = None,
    deviation_costs: Annotated[
        Path | None, Option(metavar="FILE", help="Minimise imbalance at these costs, not in MWh.")
    ] = None,
    deviation_column: Annotated[
        str | None, Option(metavar="NAME", help="The column of --deviation-costs.")
    ] = None,
    extension: Annotated[
        Path | None, Option(metavar="FILE.py", help="Run extend(model, times) from this file on the model.")
    ] = None,
    write_model: Annotated[Path | None, Option(metavar="FILE", help="Write the MILP as .lp or .mps.")] = None,
    as_json: Json = False,
    *,
    money: Money,
    reading: Reading,
) -> None:
    """Find the nearest schedule that the platform accepts untouched."""
    from planner.cli.terminal import finish, progress_display
    from planner.dispatch.planning import plan
    from planner.dispatch.solving import Submission, check_options
    from planner.files.schedules import read_schedule
    from planner.results.output.atomic import refuse_overwriting
    from planner.results.output.model_file import check_model_path
    from planner.results.output.results import check_destination

    check_options(submission, gap, time_limit)
    if deviation_column and not deviation_costs:
        notice("--deviation-column does not apply without --deviation-costs")
    inputs = [
        request,
        battery.asset,
        battery.limits,
        standing,
        deviation_costs,
        extension,
        money.prices,
        money.intraday_prices,
    ]
    if out is not None:
        check_destination(out, inputs)
    asset, limits = battery.load(reading)
    table = read_schedule(request, asset, reading.for_main_file("request"))
    if write_model is not None:
        check_model_path(write_model, len(table))
        refuse_overwriting([write_model], inputs)
    settings: dict[str, Any] = {
        "prices": money.load(asset, reading, table.index),
        "standing": standing and read_schedule(standing, asset, reading.for_other_file("standing")),
        "deviation_costs": deviation_costs
        and money.read(
            deviation_costs,
            deviation_column,
            "--deviation-column",
            "deviation-costs",
            asset,
            reading,
            table.index,
        ),
        "extend": extension and _load_extension(extension),
    }
    checkpoint = out and out / CHECKPOINT
    try:
        with progress_display("Planning") as show:
            result = plan(
                table,
                asset,
                submission=cast(Submission, submission),
                limits=limits,
                now=now,
                gap=gap,
                time_limit_s=time_limit,
                checkpoint=checkpoint,
                progress=lambda progress: show(progress.periods_done, progress.periods, _note(progress)),
                **settings,
            )
    except KeyboardInterrupt:
        print(
            "Stopped." + " The same command resumes the run." * bool(checkpoint and checkpoint.exists()),
            file=sys.stderr,
        )
        raise
    if write_model is not None:
        result.write_model(write_model)
    finish(result, out, as_json)


def _note(progress: "Progress") -> str:
    if progress.periods_done:
        return "periods"
    figures = (("best so far", progress.best), ("proved bound", progress.bound))
    return ", ".join(f"{name} {value:,.3f}" for name, value in figures if value is not None)


def _load_extension(path: Path) -> Any:
    """The file's `extend`. Its faults are the user's input, so they are reported as such."""
    import runpy
    import traceback

    def explained(error: Exception) -> InputError:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        return InputError(f"{path}{f', line {lines[-1]}' if lines else ''}: {type(error).__name__}: {error}")

    try:
        extend = runpy.run_path(str(path)).get("extend")
    except Exception as error:
        raise explained(error) from None
    if not callable(extend):
        raise InputError(f"{path}: defines no function extend(model, times)")

    def guarded(model: Any, times: Any) -> Any:
        try:
            return extend(model, times)
        except Exception as error:
            raise explained(error) from None

    return guarded
