"""The options that `plan` and `optimise` share, and running either with progress and Ctrl-C."""

from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from planner.cli.groups import Group, Reading, Standing
from planner.cli.output import Output

if TYPE_CHECKING:
    from planner.dispatch.progress import Progress
    from planner.inputs.asset import Asset
    from planner.results.result import Result

CHECKPOINT = ".checkpoint.npz"


@dataclass
class Solving(Group):
    submission: Annotated[
        str, Option(metavar="once|two-step", help="Whether drafts may differ from finals.")
    ] = "once"
    gap: Annotated[
        float | None,
        Option(
            metavar="FRACTION",
            help="Search until the plan is proved this near the best [default: stop when progress slows].",
        ),
    ] = None
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="For the whole run [default: 30 for each solve].")
    ] = None
    now: Annotated[
        str | None,
        Option(
            metavar="TIME",
            help="Replan, keeping what the platform has fixed by this time; 'now' is the present.",
        ),
    ] = None
    standing: Standing = None
    extension: Annotated[
        Path | None, Option(metavar="FILE.py", help="Run extend(model, times) from this file on the model.")
    ] = None
    write_model: Annotated[Path | None, Option(metavar="FILE", help="Write the MILP as .lp or .mps.")] = None
    workers: Annotated[
        int | None, Option(metavar="COUNT", help="Processes for a long horizon [default: one per core].")
    ] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Use this Dask cluster for a long horizon.")
    ] = None

    def check(self, output: Output) -> None:
        """Refuse bad options and destinations before the work, not after."""
        from planner.dispatch.solving import check_options
        from planner.results.output.atomic import refuse_overwriting
        from planner.results.output.results import FILES

        check_options(self.submission, self.gap, self.time_limit, self.workers, self.scheduler)
        output.check(FILES)
        refuse_overwriting([self.write_model] if self.write_model else [], self.inputs.values())

    def run(
        self,
        solve: "Callable[..., Result]",
        asset: "Asset",
        periods: int,
        reading: Reading,
        output: Output,
    ) -> None:
        """Call `solve` with the arguments that these options stand for, and show and write its result."""
        from planner.cli.progress import progress_display
        from planner.files.code import load_extension
        from planner.files.schedules import read_schedule
        from planner.results.output.model_file import check_model
        from planner.workers.cluster import dask_executor

        if self.write_model is not None:
            check_model(periods, self.write_model)
        checkpoint = output.out and output.out / CHECKPOINT
        settings: dict[str, Any] = {
            "submission": self.submission,
            "gap": self.gap,
            "time_limit_s": self.time_limit,
            "now": self.now,
            "standing": reading.other_file("standing", read_schedule, asset),
            "extend": self.extension and load_extension(self.extension).extend,
            "workers": self.workers,
            "checkpoint": checkpoint,
        }
        try:
            with (
                progress_display("Planning", checkpoint) as show,
                dask_executor(self.scheduler) if self.scheduler else nullcontext() as executor,
            ):
                result = solve(
                    **settings,
                    executor=executor,
                    progress=lambda at: show(at.periods_done, at.periods, _note(at)),
                )
        except KeyboardInterrupt as stop:
            if (so_far := getattr(stop, "result", None)) is not None:
                with suppress(typer.Exit):
                    output.finish_with(so_far)
            raise
        if self.write_model is not None:
            result.write_model(self.write_model)
        output.finish_with(result)


def _note(progress: "Progress") -> str:
    if progress.periods_done:
        return "periods" if progress.periods_done < progress.periods else "periods; finishing the figures"
    figures = (("best so far", progress.best), ("proved bound", progress.bound))
    return ", ".join(f"{name} {value:z,.3f}" for name, value in figures if value is not None)
