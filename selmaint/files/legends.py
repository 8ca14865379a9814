"""Codes for working and failed: how a cell spells one, and a header that says what they mean."""

import re
import unicodedata
from collections.abc import Container, Mapping
from dataclasses import dataclass, field

from selmaint.files.schema import fold

YES, NO = ("1", "true", "yes", "y"), ("0", "false", "no", "n")
FLAGS = (*YES, *NO)
_WHOLE_NUMBER = re.compile(r"(-?)0*([1-9]\d*|0)(?:[.,]0+)?")
_BRACKETED = re.compile(r"[(\[](.*)[)\]]", re.DOTALL)
_MEANS = r"\s*(?:[=-]>|[=:→]|\s(?:-|–|if|for|means|is)\s)\s*"
_ENTRY = re.compile(
    rf"(\w+){_MEANS}(\w[\w -]*?)(?:\s*[,;/|\n]\s*|\s+(?:and )?(?=\w+{_MEANS})|\s*$)"
)
_PAIRS = re.compile(r"(\w+)/(\w+) *[=:] *(\w[\w -]*)/(\w[\w -]*)")
# Endings that add nothing to the entries before them. Any other remark might reverse them.
_IDLE_ENDING = re.compile(r"[,;.] *(?:see [a-z ]+|[01][ =]+otherwise|(?:else|otherwise) [01]|)\.?$")


def exact_code(text: str) -> str:
    """Without letter case and extra spaces, and with 1.0 as 1. But A+ is not A-, nor 1.5 15."""
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    number = _WHOLE_NUMBER.fullmatch(text)
    return number[1] + number[2] if number else text


def code_of(text: str, words: Container[str]) -> str:
    """The exact code; but one of the usual `words` may be punctuated at will, as in 'O.K.'."""
    code = exact_code(text)
    usual = fold(text) in words or fold(text) in FLAGS
    return fold(text) if usual and code[:1] not in "-.," else code


def flags(yes: str) -> dict[str, str]:
    """What 1, 0, true, false and the like mean, given the state that 1 stands for."""
    return dict.fromkeys(YES, yes) | dict.fromkeys(NO, opposite(yes))


def opposite(state: str) -> str:
    return "working" if state == "failed" else "failed"


@dataclass(frozen=True)
class Legend:
    """What the brackets of a header say about the codes in its column.

    `meanings` gives the state of each code that they explain. `doubtful` holds the codes whose
    usual meaning they may have changed, in words that are not understood or by leaving them out.
    """

    meanings: Mapping[str, str] = field(default_factory=dict)
    doubtful: frozenset[str] = frozenset()
    understood: bool = True


def legend(title: str, words: Mapping[str, str], yes: str | None = None) -> Legend:
    """Reads a header such as 'State (1=failed, 0=running)', given the `words` for each state.

    `yes` is the state that the header's name gives to that word, as in 'Failed (0=yes)'.
    """
    inside = _BRACKETED.search(title[:200].replace("_", " "))
    if not inside:
        return Legend()
    note = _as_entries(unicodedata.normalize("NFKC", inside[1]).casefold().strip())
    if not note or _ENTRY.sub("", note).strip():
        return _without_entries(note)
    states = {
        word: state
        for word, state in words.items()
        if state in ("working", "failed") and word not in FLAGS
    } | (flags(yes) if yes else {})
    codes: dict[str, str] = {}
    unclear: set[str] = set()
    for entry in _ENTRY.findall(note):
        # Either side may be the code.
        code, word = sorted((code_of(side, words) for side in entry), key=_wordiness)
        if word not in states or codes.setdefault(code, states[word]) != states[word]:
            unclear.update(same_flags(code))
    for code, state in list(codes.items()):
        codes = dict.fromkeys(same_flags(code), state) | codes
    if codes and codes.keys() <= set(FLAGS):  # one of a pair explains the other
        codes = flags(codes["1"] if "1" in codes else opposite(codes["0"])) | codes
    return Legend(codes, frozenset(unclear | (set(FLAGS) - codes.keys())), not unclear)


def same_flags(code: str) -> tuple[str, ...]:
    """The code, with its other spellings if it is a yes or a no."""
    return next((same for same in (YES, NO) if code in same), (code,))


def _as_entries(note: str) -> str:
    """Rewrites '1/0 = failed/ok', '0 failed, 1 running' and 'failed 0' in the form code=word."""
    note = _IDLE_ENDING.sub("", note)
    if pairs := _PAIRS.fullmatch(note):
        return pairs.expand(r"\1=\3, \2=\4")
    if re.search(_MEANS, note):
        return note
    if note[:1].isdigit():
        return re.sub(r"\b(\d\d?)[ -]+(?!or |to )(?=[a-z])", r"\1=", note)
    return re.sub(r"(?<=[a-z]) +(\d\d?)\b", r"=\1", note)


def _without_entries(note: str) -> Legend:
    """A list of codes such as 'Y/N', or a remark that names none, leaves the usual meanings."""
    tokens = [token for token in re.findall(r"\w+", note) if token not in ("or", "to")]
    codes = {token for token in tokens if token in FLAGS or len(token) == 1}
    if not re.search("[=:<>]", note) and len(codes) in (0, len(tokens)):
        return Legend(doubtful=frozenset(FLAGS if "2" in codes else ()))  # 1 of 1/2 may be either
    return Legend(doubtful=frozenset((*FLAGS, *codes)), understood=False)


def _wordiness(side: str) -> tuple[bool, bool, int]:
    return not side.isdigit(), side not in FLAGS, len(side)
