"""The mathematics stays free of files and tables, and the command line starts light."""

import ast
import subprocess
import sys

from support import ROOT


def test_the_mathematics_imports_neither_the_planner_nor_pandas():
    imported = set()
    for path in (ROOT / "models").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = (
                    [node.module]
                    if isinstance(node, ast.ImportFrom)
                    else [alias.name for alias in node.names]
                )
                imported |= {name.split(".")[0] for name in names}
    assert imported - sys.stdlib_module_names == {"planner_models", "numpy", "pyomo", "highspy"}


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from planner.cli.app import run; run(['--help']); run(['plan', '--help'])\n"
        "print([name for name in ('numpy', 'pandas', 'plotly', 'pyomo') if name in sys.modules])"
    )
    out = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert out.endswith("[]\n")
    assert "single-ramp" in out
