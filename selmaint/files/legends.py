"""Codes for working and failed: how a cell spells one, and a header that says what they mean."""

import re
from collections.abc import Mapping

from selmaint.files.schema import fold

YES, NO = ("1", "true", "yes", "y"), ("0", "false", "no", "n")
FLAGS = (*YES, *NO)
_WHOLE_NUMBER = re.compile(r"(-?)0*([1-9]\d*|0)(?:[.,]0+)?")
_BRACKETED = re.compile(r"[(\[](.*)[)\]]", re.DOTALL)
_MEANS = r"\s*(?:[=:]|\s(?:-|–|if|for|means|is)\s)\s*"
_ENTRY = re.compile(rf"(\w+){_MEANS}(\w[\w -]*?)(?:\s*[,;/|\n]\s*|\s+(?=\w+{_MEANS})|\s*$)")


def code_of(text: str) -> str:
    """One spelling for each: 1.0 is 1, and 'In service' is 'inservice'."""
    if number := _WHOLE_NUMBER.fullmatch(text):
        return number[1] + number[2]
    return text if text[:1] in "-.," else fold(text) or text


def flags(yes: str) -> dict[str, str]:
    """What 1, 0, true, false and the like mean, given the state that 1 stands for."""
    return dict.fromkeys(YES, yes) | dict.fromkeys(NO, opposite(yes))


def opposite(state: str) -> str:
    return "working" if state == "failed" else "failed"


def legend(title: str, words: Mapping[str, str], yes: str | None = None) -> dict[str, str]:
    """The codes that a header such as 'State (1=failed, 0=running)' explains in known `words`.

    `yes` is the state that the header's name gives to that word, as in 'Failed (0=yes)'.
    """
    inside = _BRACKETED.search(title[:200].replace("_", " "))
    if not inside or _ENTRY.sub("", inside[1]).strip():
        return {}
    states = {
        word: state
        for word, state in words.items()
        if state in ("working", "failed") and word not in FLAGS
    } | (flags(yes) if yes else {})
    codes: dict[str, str] = {}
    for entry in _ENTRY.findall(inside[1]):
        code, word = sorted(map(code_of, entry), key=_wordiness)  # either may come first
        if word in states:
            codes[code] = states[word]
    if codes and codes.keys() <= set(FLAGS):  # one of a pair explains the other
        code, state = next(iter(codes.items()))
        return flags(state if code in YES else opposite(state)) | codes
    return codes


def _wordiness(side: str) -> tuple[bool, bool, int]:
    return not side.isdigit(), side not in FLAGS, len(side)
