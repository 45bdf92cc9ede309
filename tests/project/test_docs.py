"""The commands and code in the docs run, and the docs name everything that the product has."""

import re
import shlex
import shutil

import pytest

import planner
from planner.cli.app import COMMANDS
from planner.results.summary import RULE_NAMES
from support import EXAMPLES, ROOT, cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ALL_TEXT = "\n".join(page.read_text("utf-8") for page in PAGES)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page(page, tmp_path, capsys, monkeypatch):
    """Runs `sh` and `python` blocks. Those marked `text` need files or time that a test does not have."""
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text("utf-8"), {}
    for language, block in re.findall(r"^```(sh|python)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language == "python":
            exec(block, names)
            continue
        for line in block.replace("\\\n", "").splitlines():
            if line.startswith("planner "):
                status, _, error = cli(capsys, *shlex.split(line, comments=True)[1:])
                assert status == ("# exits 1" in line), (line, error)
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists(), link


def test_every_name_is_documented(capsys):
    models = (planner.Asset, planner.Rules, planner.Unit)
    names = {*planner.__all__, *RULE_NAMES, *(name for model in models for name in model.model_fields)}
    for command in COMMANDS:
        names |= set(re.findall(r"^  (--[a-z-]+)", cli(capsys, command, "--help")[1], re.MULTILINE))
    assert [
        name for name in sorted(names) if not re.search(rf"(?<![\w-]){re.escape(name)}(?![\w-])", ALL_TEXT)
    ] == []
