"""The `planner` command. Command modules import pandas and the solver only once they run."""

import sys

from planner.cli.app import run


def main() -> None:
    sys.exit(run(sys.argv[1:]))
