"""The manual's code runs, and its generated pages are current."""

import doctest
import re
import shlex
from importlib import import_module
from pathlib import Path

import pytest
from typer.testing import CliRunner

from docs.generate import PAGES
from invq.cli import app

ROOT = Path(__file__).parents[2]
WRITTEN = [ROOT / "README.md", *(p for p in sorted(ROOT.glob("docs/*.md")) if p.name not in PAGES)]


def blocks(page):
    return re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "page", [p for p in WRITTEN if "python" in dict(blocks(p))], ids=lambda page: page.stem
)
def test_a_pages_python_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__manual__"}
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
    assert set(names) > {"__name__", "__builtins__"}


@pytest.mark.parametrize("page", [p for p in WRITTEN if "tutorial" in p.stem], ids=lambda p: p.stem)
def test_a_tutorial_runs_from_top_to_bottom(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for language, code in blocks(page):
        if language == "toml":
            with Path(code.splitlines()[0].removeprefix("# ")).open("a") as study:
                study.write(code)
            continue
        for line in code.splitlines():
            ended = CliRunner().invoke(app, shlex.split(line)[1:], catch_exceptions=False)
            assert ended.exit_code == 0, ended.output
    assert list(tmp_path.glob("*/mine-results/report.html"))
    for name in re.findall(r"`([\w/*-]+\.(?:csv|zmap|sgy|html))`", page.read_text("utf-8")):
        assert list(tmp_path.rglob(name)), name


@pytest.mark.parametrize("module", ["priors.earth", "priors.joint", "priors.rock"])
def test_docstring_examples(module):
    outcome = doctest.testmod(import_module(module))
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


@pytest.mark.parametrize("page", PAGES)
def test_a_generated_page_is_current(page):
    stored = (ROOT / "docs" / page).read_text(encoding="utf-8")
    assert stored == PAGES[page](), "run: python dev.py docs"


@pytest.mark.parametrize(("page", "most"), [("python.md", 24), ("extending.md", 99)])
def test_the_first_program_of_a_page_is_short(page, most):
    assert len(blocks(ROOT / "docs" / page)[0][1].splitlines()) <= most
