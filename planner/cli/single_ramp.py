"""`planner single-ramp`"""

from pathlib import Path
from typing import Annotated

from typer import Argument

from planner.cli.groups import Json, Out


def command(
    unit: Annotated[Path, Argument(help="The unit: a TOML file.")], out: Out = None, as_json: Json = False
) -> None:
    """Work out a unit's SEM single ramp rates."""
    from planner.cli.terminal import print_table, where_to_look
    from planner.files.units import read_unit
    from planner.results.output.atomic import refuse_overwriting
    from planner.results.output.results import json_text
    from planner.sem.rates import single_ramp
    from planner.sem.report import FILES, NOTE, side_by_side

    result = single_ramp(read_unit(unit))
    if out is not None:
        refuse_overwriting([out / name for name in FILES], [unit])
        result.write(out)
    if as_json:
        print(json_text(result.summary), end="")
        return
    print("Single ramp rates under both definitions of the range:")
    print_table(*side_by_side(result))
    print(f"\n{NOTE}")
    print(where_to_look(out, "the table and a chart"))
