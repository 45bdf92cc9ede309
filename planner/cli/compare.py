"""`planner compare`"""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from planner.cli.app import EXIT_RULE_BROKEN
from planner.cli.groups import Json, Out


def command(
    study: Annotated[Path, Argument(help="The study: a TOML file.")],
    out: Out = None,
    workers: Annotated[int | None, Option(min=1, help="Local processes [default: one per core].")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Plan many variants of an asset or its rules, and set them side by side."""
    from planner.cli.terminal import print_table, printable, progress_display, where_to_look
    from planner.results.output.atomic import refuse_overwriting
    from planner.results.output.results import json_text
    from planner.study import report
    from planner.study.comparing import prepare, run_study
    from planner.study.workers import dask_executor

    prepared = prepare(study)
    if out is not None:
        refuse_overwriting([out / name for name in report.FILES], prepared.inputs)
    with (
        dask_executor(scheduler) if scheduler else nullcontext() as executor,
        progress_display("Comparing") as show,
    ):
        comparison = run_study(prepared, executor, workers, lambda done, total: show(done, total, "runs"))
    runs = comparison.table
    if out is not None:
        comparison.write(out)
    if as_json:
        print(json_text(comparison.summary), end="")
    else:
        print(report.verdict(runs))
        print_table(*report.shown_rows(runs))
        for line in report.failure_lines(runs):
            print(f"\nFailed: {printable(line)}")
        print(f"\n{where_to_look(out, 'the full table and a chart')}")
    if not report.all_fine(runs):
        raise typer.Exit(EXIT_RULE_BROKEN)
