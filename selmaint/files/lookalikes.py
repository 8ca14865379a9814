"""One name spelt two ways. Names are kept as typed, so a slip would quietly make a new one."""

import re
import string
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

from analytic.model.errors import FAULTS_SHOWN
from selmaint.files.text import warn

_LONGEST_SEARCHED = 100  # the search for swaps grows with the square of a name's length
_SPELLINGS_SHOWN = 5
_ACCENT = re.compile("[\u0300-\u036f]")  # the marks of other scripts make different letters
_UMLAUT = re.compile("(?<=[aouAOU])\u0308")
# Letters with a stroke, and Cyrillic ones that are drawn as Latin ones are.
_PLAIN_LETTERS = str.maketrans(
    "\u00f8\u0142\u0111\u0131\u0430\u0432\u0435\u043a\u043c\u043d\u043e\u0440\u0441\u0442\u0445",
    "oldiabekmhopctx",
)
_MEANINGFUL = re.compile(
    r"(?<![^\s(])[-−](?=\d)|['’\u2032*]+$"
)  # the minus of -24 V, the prime of A'


class Spellings:
    """Names that print the same are one, kept as it first came.

    Unicode can store é as one character or two, and a space may be a no-break one.
    """

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._first: dict[str, str] = {}
        for name in names:
            self.unify(name)

    def unify(self, name: str) -> str:
        printed = unicodedata.normalize("NFC", name).replace("\u00a0", " ").replace("\u202f", " ")
        return self._first.setdefault(printed, name)


def warn_of_lookalikes(
    place: str, kind: str, names: Iterable[str], told_apart: Iterable[Collection[str]] = ()
) -> None:
    """Names that share one of the sets in `told_apart` are known to be different things."""
    sets_of: dict[str, set[int]] = defaultdict(set)
    for index, together in enumerate(told_apart):
        for name in together:
            sets_of[name].add(index)
    found = [
        alike
        for alike in lookalikes(names)
        if not set.intersection(*map(sets_of.__getitem__, alike))
    ]
    for alike in found[:FAULTS_SHOWN]:
        *others, last = map(repr, alike[:_SPELLINGS_SHOWN])
        more = f" (and {len(alike) - _SPELLINGS_SHOWN:,} more)" * (len(alike) > _SPELLINGS_SHOWN)
        number = "two" if len(alike) == 2 else f"{len(alike):,}"
        warn(
            place,
            f"{', '.join(others)} and {last}{more} are read as {number} {kind}. "
            "If they are one, spell them alike.",
        )
    if len(found) > FAULTS_SHOWN:
        warn(place, f"has more {kind} that are spelt nearly alike: {len(found):,} sets in all.")


def lookalikes(names: Iterable[str]) -> list[list[str]]:
    """The sets of names that differ only in case, accents, punctuation or two swapped letters.

    Each name's few neighbours are looked up, so the time grows with the names, not their pairs.
    """
    words = {name: _words(name) for name in dict.fromkeys(names)}
    keys = {name: _key(own) for name, own in words.items()}
    sets: dict[str, list[str]] = defaultdict(list)
    for name, key in keys.items():
        sets[key].append(name)
    for name, key in keys.items():
        for other in _neighbours(name, words[name], key, sets):
            if sets[other] is not sets[key]:
                smaller, larger = sorted((sets[other], sets[key]), key=len)
                larger += smaller
                sets.update({keys[moved]: larger for moved in smaller})
    order = {name: index for index, name in enumerate(keys)}
    distinct = {id(alike): alike for alike in sets.values() if len(alike) > 1}
    return [sorted(alike, key=order.__getitem__) for alike in distinct.values()]


def _words(name: str) -> list[str]:
    """Runs of letters, numbers and signs. A capital after a small letter starts a new word."""
    text = _ACCENT.sub("", unicodedata.normalize("NFKD", name))
    text = _MEANINGFUL.sub(lambda sign: "~" * len(sign[0]), text)
    if not text.isascii():
        text = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    return [
        word
        for word in re.findall(r"\d+|[A-Z]*[a-z]+(?![^\W\d_A-Z])|[^\W\d_]+|\S", text)
        if unicodedata.category(word[0])[0] != "P"
    ]


def _key(words: list[str]) -> str:
    """Numbers stay apart: S1.1 is S1-1, but not S11."""
    return "".join(
        f"{int(word[0])}{word[1:]}." if word.isdecimal() else _plain(word) for word in words
    )


def _plain(word: str) -> str:
    return word.casefold().translate(_PLAIN_LETTERS)


def _neighbours(name: str, words: list[str], key: str, known: Collection[str]) -> Iterator[str]:
    """The known keys that this name may be a slip for."""
    if not name.isascii():
        spelt_out = _key(_words(_UMLAUT.sub("e", unicodedata.normalize("NFD", name))))
        if spelt_out in known:
            yield spelt_out
    if len(key) > _LONGEST_SEARCHED:
        return
    start = 0
    for word in words:
        end = start + len(_key([word]))
        # Digits and short runs of capitals are codes, in which order means something: G12, LAC.
        if word.lower() != word.upper() and len(word) >= 3 + word.isupper():
            for at in range(start, end - 1):
                swapped = key[:at] + key[at + 1] + key[at] + key[at + 2 :]
                if swapped != key and swapped in known and not _counts_in_letters(key, at, known):
                    yield swapped
        start = end


def _counts_in_letters(key: str, at: int, known: Collection[str]) -> bool:
    """Whether other names differ in just these places, as in the series aab, aba, abb."""
    return any(
        key[:place] + letter + key[place + 1 :] in known
        for letter in string.ascii_lowercase
        for place in (at, at + 1)
        if letter != key[place]
    )
