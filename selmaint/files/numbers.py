"""Numbers as people write them: decimal commas, thousands separators, currency signs, percent."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal, DecimalException

_CODES = r"USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|INR|BRL|kr\.?|zł|Kč|Ft|Fr\.?"
_CURRENCY = re.compile(rf"(-?)\s*({_CODES}|(?:R|US|A|C)?¤)?\s*(.*?)\s*(¤|{_CODES})?$", re.DOTALL)
_PLAIN = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(
    r"([+-]?[1-9][0-9]{0,2}([.,' ])(?:[0-9]{2}\2)*[0-9]{3}(?:\2[0-9]{3})*)"  # the whole part
    r"(?:(?!\2)([.,])([0-9]*))?"  # the other mark, and decimals
)


def without_currency(text: str) -> tuple[str, str]:
    """The number, and its currency sign or code if it has one."""
    if _PLAIN.fullmatch(text):
        return text, ""
    text = (
        unicodedata.normalize("NFKC", text)
        if not text.isascii() and not re.search("[²³¹¼½¾]", text)
        else text
    )
    text = text.strip().replace("−", "-").replace("’", "'")
    signs = "".join(letter for letter in text if unicodedata.category(letter) == "Sc")
    parts = (
        _CURRENCY.match(text.replace(signs, "¤") if len(signs) == 1 else text)
        if len(text) < 100
        else None
    )
    if not parts:
        return text, ""
    return parts[1] + parts[3], signs or parts[2] or parts[4] or ""


def _mark_shown(text: str) -> str | None:
    """The decimal mark that this number proves its file to use, if any."""
    if _EITHER.fullmatch(text):
        return None
    if grouped := _GROUPED.fullmatch(text):
        return grouped[3] or {",": ".", ".": ","}.get(grouped[2])
    marks = set(text) & {".", ","}
    return marks.pop() if len(marks) == 1 and _PLAIN.fullmatch(text.replace(",", ".")) else None


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these numbers prove their file to use."""
    marked = (text for text in texts if "." in text or "," in text)
    return {
        mark for text in marked if (mark := _mark_shown(without_currency(text)[0].rstrip("% ")))
    }


def could_be_thousands(text: str, mark: str | None) -> bool:
    """Whether only the file's decimal mark makes this a number of thousands, as in 1.750."""
    digits = without_currency(text)[0]
    return bool(mark and _EITHER.fullmatch(digits) and digits[-4] != mark)


def parse_number(
    text: str, mark: str | None = ".", money: bool = False, percent: bool = False
) -> float:
    """Raises ValueError, with a message for the user."""
    digits, currency = without_currency(text)
    if currency and not money:
        raise ValueError(f"{text!r} is a sum of money, but this is no cost. Check the columns.")
    hundredths = percent and digits.endswith("%")
    if hundredths:
        digits = digits[:-1].rstrip()
    if _EITHER.fullmatch(digits):
        whole, fraction = re.split("[.,]", digits)
        if mark is None:
            raise ValueError(
                f"{text!r} is ambiguous: nothing in the file shows whether {digits[-4]!r} marks "
                f"decimals or thousands. Write {whole}{fraction}, or {digits}0 for decimals."
            )
        digits = f"{whole}.{fraction}" if digits[-4] == mark else whole + fraction
    elif grouped := _GROUPED.fullmatch(digits):
        digits = f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}"
    digits = digits.replace(",", ".")
    try:
        number = (
            float(Decimal(digits).scaleb(-2 * hundredths)) if _PLAIN.fullmatch(digits) else math.nan
        )
    except DecimalException:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(
            f"{text[:60]!r} is not a number. Give a plain one, such as 12.5, with no unit."
        )
    return number
