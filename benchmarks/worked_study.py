"""Runs the worked study of docs/studies.md on a price file, prints its table and draws its picture."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import planner
from planner.study import wording
from planner.study.comparing import Comparison, StudyRun
from planner.study.preparing import prepare

ROOT = Path(__file__).resolve().parents[1]
STUDY = ROOT / "examples" / "connection" / "study.toml"
RAMP = "ramp_percent_per_min"
CREDIT = "Prices: Bundesnetzagentur | SMARD.de, CC BY 4.0"
WIDTH_PX, HEIGHT_PX = 900, 520


def compared(arguments: argparse.Namespace, scratch: Path) -> Comparison:
    """The shipped study, with the given prices in place of its own."""
    study = tomllib.loads(STUDY.read_text("utf-8"))
    study |= {
        "asset": str(STUDY.parent / study["asset"]),
        "prices": str(arguments.prices.resolve()),
        "every_nth_day": arguments.every_nth_day or study["every_nth_day"],
        "reading": {"column": arguments.column} if arguments.column else {},
    }
    for variant in study["variants"].values():
        if "limits" in variant:
            variant["limits"] = str(STUDY.parent / variant["limits"])
    path = scratch / "study.json"
    path.write_text(json.dumps(study, default=str))
    return StudyRun(prepare(path), None).finish(
        None,
        arguments.workers,
        lambda done, total: print(f"\r{done} of {total} runs", end="", file=sys.stderr),
    )


def markdown(comparison: Comparison) -> str:
    """A row for each ramp, and a column for each named variant."""
    rows: dict[float, dict[str, str]] = {}
    for total in comparison.totals.to_dict("records"):
        cells = wording.profit_cells(total)
        shown = f"{cells['Loss %']} ({cells['Range %']})" if cells["Loss %"] else total["status"]
        name = total["variant"].partition(", ")[0]
        rows.setdefault(total[RAMP], {})[name[0].upper() + name[1:]] = (
            "baseline" if total["variant"] == comparison.baseline else shown
        )
    head = ["Ramp, %/min", *next(iter(rows.values()))]
    body = [[f"{ramp:g}", *cells.values()] for ramp, cells in rows.items()]
    lines = [f"| {' | '.join(row)} |" for row in (head, *body)]
    days = comparison.table["day"]
    profit_eur = comparison.totals.set_index("variant")["profit_eur"][comparison.baseline]
    lead = (
        f"On {days.nunique()} days from {days.min()} to {days.max()} the baseline earns "
        f"{profit_eur:,.0f} EUR.\n"
        "Losses are in per cent of that, with the range that the proved bounds allow."
    )
    return "\n".join([lead, "", lines[0], "|---" * len(head) + "|", *lines[1:]])


def draw(comparison: Comparison, picture: Path, browser: str, scratch: Path) -> None:
    figure = comparison.plot()
    days = comparison.table["day"]
    figure.update_layout(
        width=WIDTH_PX,
        height=HEIGHT_PX,
        margin={"t": 115, "b": 60},
        xaxis_title="Ramp limit (% of rated power per minute, log scale)",
        title={
            "text": "Day-ahead profit lost by a 50 MW / 100 MWh battery",
            "subtitle": {"text": f"{days.nunique()} days from {days.min()} to {days.max()}. {CREDIT}"},
            "y": 0.95,
        },
    )
    page = scratch / "chart.html"
    chart = figure.to_html(full_html=False, config={"staticPlot": True})
    page.write_text(f'<!DOCTYPE html><meta charset="utf-8"><body style="margin:0">{chart}', "utf-8")
    flags = [
        "--headless",
        "--hide-scrollbars",
        "--disable-background-networking",
        "--virtual-time-budget=20000",
    ]
    flags += [f"--user-data-dir={scratch / 'profile'}", f"--window-size={WIDTH_PX},{HEIGHT_PX}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    subprocess.run(
        [browser, *flags, f"--screenshot={picture.resolve()}", page.as_uri()], check=True, capture_output=True
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prices", type=Path, help="SMARD's day-ahead prices for the study's period")
    parser.add_argument("--column", help="the price column, if the file has several")
    parser.add_argument("--every-nth-day", type=int, help="another sample than the study's own")
    parser.add_argument("--workers", type=int, help="processes [default: one per core]")
    parser.add_argument("--picture", type=Path, default=ROOT / "docs" / "study.png")
    parser.add_argument(
        "--out", type=Path, default=ROOT / "out" / "worked-study", help="for the study's files"
    )
    arguments = parser.parse_args()
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        parser.error("the picture needs Chromium")
    with tempfile.TemporaryDirectory() as scratch:
        try:
            comparison = compared(arguments, Path(scratch))
        except planner.InputError as error:
            parser.error(str(error))
        cpu_minutes = sum(os.times()[:4]) / 60
        print(
            f" in {cpu_minutes:.1f} CPU-minutes",
            *wording.fault_lines(comparison.table),
            sep="\n",
            file=sys.stderr,
        )
        comparison.write(arguments.out)
        print(markdown(comparison))
        draw(comparison, arguments.picture, browser, Path(scratch))
    return 0 if wording.all_fine(comparison.table) else 1


if __name__ == "__main__":
    sys.exit(main())
