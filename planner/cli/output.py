"""Where a command's result goes: to files, and to standard output as text or JSON."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from planner.cli.groups import Group, Json

if TYPE_CHECKING:
    from planner.results.report.parts import Part
    from planner.results.result import Result

EXIT_RULE_BROKEN = 1


@dataclass
class Output(Group):
    out: Annotated[Path | None, Option(metavar="DIR", help="Write the result files to this folder.")] = None
    as_json: Json = False

    def check(self, names: Iterable[str], more_inputs: Iterable[Path] = ()) -> None:
        """Refuse a folder in which a file would replace an input. Call this before the work, not after."""
        from planner.results.output.atomic import refuse_overwriting

        if self.out is not None:
            refuse_overwriting([self.out / name for name in names], [*self.inputs.values(), *more_inputs])

    def finish(
        self,
        write: Callable[[Path], None],
        summary: Any,
        parts: "list[Part]",
        contents: str,
        is_fine: bool = True,
    ) -> None:
        """Write and print a result, and exit 1 unless it is fine. `contents` says what its files hold."""
        from planner.results.report.parts import paragraph

        where = f"Add --out DIR to write {contents}."
        if self.out is not None:
            write(self.out)
            where = f"Files are in {self.out}; open {self.out / 'report.html'}"
        show(summary, [*parts, paragraph(where)], self.as_json)
        if not is_fine:
            raise typer.Exit(EXIT_RULE_BROKEN)

    def finish_with(self, result: "Result") -> None:
        """`finish` for a `Result`. With observations, the exit status says whether they agree with it."""
        from planner.results.report.dispatch_page import printed_parts
        from planner.results.wording import FINE_STATUSES

        summary = result.summary
        is_fine = (
            summary["observed"]["agrees"] if "observed" in summary else summary["status"] in FINE_STATUSES
        )
        self.finish(result.write, summary, printed_parts(result), "the schedule and a report", is_fine)


def show(summary: Any, parts: "list[Part]", as_json: bool) -> None:
    from planner.results.output.results import json_text

    print(json_text(summary).rstrip() if as_json else "\n\n".join(part.text for part in parts if part.text))
