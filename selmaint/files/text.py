"""From a path to its bytes, and from bytes to text."""

import codecs
import re
import warnings
from pathlib import Path

from analytic.model import Fault, InputError, did_you_mean
from selmaint.notices import record

MOST_BYTES = 100_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 932, 936, 949, 950)
]


class InputWarning(UserWarning):
    """Input that was used, but that its author should look at.

    It names the place and the doubt, such as a column that is not read, or two names that look
    alike. Its text is also kept in the ``warnings`` of the problem or result, and in the report.
    ``warnings.simplefilter("error", sm.InputWarning)`` makes each one an error.

    Examples
    --------
    >>> import warnings
    >>> import selmaint as sm
    >>> problem = sm.load(sm.init("ship"))
    >>> first = problem.components[0].id
    >>> with warnings.catch_warnings(action="ignore", category=sm.InputWarning):
    ...     later = sm.roll(problem, {first: "replace"}, flown=50, failed=[first])
    >>> later.warnings[0].endswith("aged by the whole mission.")
    True
    """


def warn(place: object, message: str) -> None:
    """Warns now, and has the warning kept with the problem or result that is being made."""
    record(f"{place}: {message}")
    warnings.warn(f"{place}: {message}", InputWarning, stacklevel=2)


def refusal(place: object, message: str) -> InputError:
    return InputError([Fault(str(place), message)])


def too_large(path: Path, what: str = "") -> InputError:
    limit = f"is over the limit of {MOST_BYTES // 1_000_000} MB{what}"
    return refusal(path, f"{limit}. Remove what selmaint does not need, or split the system.")


def read_bytes(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        if size > MOST_BYTES:
            raise too_large(path)
        with path.open("rb") as file:
            data = file.read() if path.is_file() else file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        neighbours = (other.name for other in path.parent.glob("*"))
        hint = did_you_mean(path.name, neighbours)
        raise refusal(
            path, f"there is no such file. Check the name and the folder.{hint}"
        ) from None
    except IsADirectoryError:
        raise refusal(path, "is a folder. Give the file inside it.") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise refusal(
            path, f"cannot be read ({reason}). Check the path and its permissions."
        ) from None
    if len(data) > MOST_BYTES:
        raise too_large(path)
    return data


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """`encoding` speaks only for a file that does not mark its own and is not UTF-8."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:2000]
    if not marked and head.count(0) > len(head) // 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeError:
        text = "\0" if marked else _from_code_page(data, path, encoding)
    if "\0" in text.rstrip("\0") or text == "\0":
        raise refusal(path, "is not text, or is damaged. Save it again as UTF-8 text.")
    return text.rstrip("\0\x1a").lstrip("\ufeff")


def _from_code_page(data: bytes, path: Path, encoding: str | None) -> str:
    guess = encoding or "cp1252"
    lenient = data.decode("utf-8", "replace")
    broken = lenient.count("\ufffd")
    if not encoding and len(re.findall(r"[^\x00-\x7f]", lenient[:1_000_000])) > 3 * broken:
        line = lenient.count("\n", 0, lenient.index("\ufffd")) + 1
        raise refusal(
            f"{path}, line {line}",
            "has a byte that is not UTF-8, unlike the rest. Retype that line.",
        )
    # Western text has its accents one or two at a time; other scripts come in whole words.
    if not encoding and re.search(rb"[\xc0-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data):
        from charset_normalizer import from_bytes

        best = from_bytes(data[:1_000_000], cp_isolation=_CODE_PAGES).best()
        guess = best.encoding if best else guess
    try:
        text = data.decode(guess)
    except (UnicodeError, LookupError):
        raise refusal(path, f"is neither UTF-8 nor {guess} text. Save it as UTF-8.") from None
    if not encoding and (word := re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)):
        fix = "If that is wrong, save the file as UTF-8, or set encoding in the problem file."
        warn(path, f"is not UTF-8, and was read as {guess}, which gives {word[0]!r}. {fix}")
    return text
