"""Runs the docs' examples. Each page's blocks run in order, in one empty folder.

console                 `$ selmaint ...` is run; the lines under it must be in its output
pycon                   a doctest
toml NAME, csv NAME     written to the file NAME
"""

import doctest
import re
import shlex
import warnings
from pathlib import Path

import pytest

from studies.__main__ import STUDIES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(console|pycon|toml|csv)(?: (\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def squeezed(text):
    return " ".join(text.split())


def anchors(page):
    """As GitHub makes them from the headings."""
    prose = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page",
    # The reference's examples are docstrings, which test_reference.py runs one by one.
    [page for page in PAGES if blocks(page) and page.name != "reference.md"],
    ids=lambda page: page.name,
)
def test_the_examples_work(page, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, file, text in blocks(page):
        if kind == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                assert doctest.DocTestRunner().run(test, clear_globs=False).failed == 0
            names = test.globs
        elif kind == "console":
            for example in text.split("$ selmaint ")[1:]:
                line, *shown = example.splitlines()
                ran = command(*shlex.split(line))
                assert ran.status in (0, 1), ran.err
                for piece in re.split(r"\.\.\.|\n", "\n".join(shown)):
                    assert squeezed(piece) in squeezed(ran.out + ran.err)
        else:
            assert file, "a file's block needs its name, to be written and used"
            Path(file).write_text(text, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    targets = {(page.parent / file if file else page, anchor) for file, anchor in links}
    assert [file for file, _ in targets if not file.exists()] == []
    assert [
        (file, anchor) for file, anchor in targets if anchor and anchor not in anchors(file)
    ] == []


@pytest.mark.parametrize("study", STUDIES)
def test_every_study_has_its_table(study):
    assert list((ROOT / "results").glob(f"{study}*.csv"))
