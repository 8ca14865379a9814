"""The docstrings of the public interface, and the page that is made from them."""

import dataclasses
import doctest
import inspect
import warnings

import pytest

import selmaint
from tools import reference
from tools.docstrings import LISTS, Entry, Item, entries

ENTRIES = [entry for name in (*selmaint.__all__, "Result") for entry in entries(name)]


def each(chosen):
    return pytest.mark.parametrize("entry", list(chosen), ids=lambda entry: entry.name)


def named_under(heading, entry):
    return [name.lstrip("*") for item in entry.items(heading) for name in item.names]


def test_the_page_has_every_public_name_once():
    listed = " ".join(reference.CHAPTERS.values()).split()
    assert sorted(listed) == sorted([*selmaint.__all__, "Result"])


def test_the_page_is_current():
    is_current = reference.PAGE.read_text(encoding="utf-8") == reference.page()
    assert is_current, "docs/reference.md is out of date. Run `make reference`."


@each(one for one in ENTRIES if one.parameters is not None)
def test_the_parameters_are_those_of_the_signature(entry):
    assert sorted(named_under("Parameters", entry)) == sorted(one.name for one in entry.parameters)


@each(one for one in ENTRIES if one.is_result)
def test_the_attributes_are_those_of_the_result(entry):
    fields = {one.name for one in dataclasses.fields(entry.target) if not one.name.startswith("_")}
    documented = set(named_under("Attributes", entry))
    assert fields - documented == set()
    assert documented - fields - set(dir(entry.target)) == set()


@each(ENTRIES)
def test_the_sections_are_complete(entry):
    assert entry.sections[""]
    assert "Returns" in entry.sections or inspect.isclass(entry.target)
    assert "Raises" in entry.sections or entry.name[0].isupper()
    assert [item for heading in LISTS for item in entry.items(heading) if not item.text] == []


@each(ENTRIES)
def test_the_example_works(entry, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = entry.sections.get("Examples", "")
    test = doctest.DocTestParser().get_doctest(text, {}, entry.name, None, 0)
    assert test.examples
    with warnings.catch_warnings(action="error", category=selmaint.InputWarning):
        assert doctest.DocTestRunner(verbose=False).run(test).failed == 0


def test_a_docstring_is_read_as_it_is_typed():
    def cut(low, high=1.5, *, rule=print, _hidden=0):
        """Cuts.

        Parameters
        ----------
        low, high : float, default 1.5
            The two
            ends.
        rule : {"a", "b"}, optional
            Which: one.

        Returns
        -------
        tuple of float
            What is left.
        """

    entry = Entry("cut", cut)
    assert entry.items("Parameters") == [
        Item(("low", "high"), "float, default 1.5", "The two\nends."),
        Item(("rule",), '{"a", "b"}, optional', "Which: one."),
    ]
    assert entry.items("Returns") == [Item(("tuple of float",), "", "What is left.")]
    assert reference.signature("cut", entry.parameters) == "cut(low, high=1.5, *, rule=...)"
