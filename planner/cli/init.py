"""`planner init`"""

from pathlib import Path
from typing import Annotated

from typer import Argument

from planner.errors import InputError

_FILES = ("asset.toml", "request.csv")


def command(folder: Annotated[Path, Argument(help="Where to write them.")] = Path()) -> None:
    """Write a commented asset file and a sample request."""
    import shlex
    from importlib.resources import files

    from planner.results.output.atomic import write_folder

    for name in _FILES:
        if (folder / name).exists():
            raise InputError(f"{folder / name}: exists already and is left alone; name another folder")
    write_folder(folder, {name: files("planner").joinpath("starter", name).read_bytes() for name in _FILES})
    asset, request, out = (shlex.quote(str(folder / name)) for name in (*_FILES, "out"))
    print(f"Wrote {asset} and {request}. Next:\n\n  planner plan {request} --asset {asset} --out {out}")
