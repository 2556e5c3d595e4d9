"""Names and numbers as people type them.

A cell that cannot be read raises ValueError; the caller adds where it is.
"""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, Literal, NamedTuple

import numpy as np

from .._validation import real
from ._limits import MAX_CHARACTERS

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad"))
#: East Asian full-width characters, and the minus sign.
_ASCII = {c: c - 0xFEE0 for c in range(0xFF01, 0xFF5F)} | {ord("−"): ord("-")}
_ERROR = re.compile(r"#(N/A|REF!|NAME\?|VALUE!|DIV/0!|NUM!|NULL!|SPILL!|CALC!)")
_NO_PART_OF_KEY = re.compile(r"[(\[](h|hr|hrs|hours)[)\]]$|[\W_]")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
#: For each decimal mark, the numbers that use it. Thousands may be grouped, by one
#: sign throughout, but not right before an exponent: 1,234E+03 is 1234.
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)"
        rf"(\d*|[1-9]\d{{0,2}}(?!{re.escape(group)}\d{{3}}e)"
        rf"([{group} '’])\d{{3}}(\2\d{{3}})*)"
        rf"([{mark}]\d*)?(e[-+]?\d{{1,3}})?",
        re.IGNORECASE,
    )
    for mark, group in (".,", ",.")
}


class Unreadable(NamedTuple):
    """Stands for a cell that is an error only if its column is used."""

    reason: str


class Percentage(float):
    """A fraction that its cell shows with a percent sign."""


class Suffixed(float):
    """A number that its cell shows with some text after it."""

    suffix: str


def tidy(text: str) -> str:
    """Text in composed Unicode form, without stray or invisible spaces."""
    if text.isascii():
        return " ".join(text.split())
    return normal("NFC", " ".join(text.translate(_INVISIBLE).split()))


def normal(form: Literal["NFC", "NFKC"], text: str) -> str:
    """Long text is left as it is, since sorting its accents takes quadratic time."""
    return unicodedata.normalize(form, text) if len(text) <= 255 else text


def brief(cell: object) -> str:
    """A cell as a message quotes it."""
    text = repr(cell)
    return text if len(text) <= 200 else f"{text[:180]}...{text[-10:]}"


def name_key(text: str) -> str:
    """The key under which names match, whatever their case, spaces or Unicode form."""
    return tidy(normal("NFKC", text)).casefold()


def heading_key(cell: object) -> str:
    """The key under which headings match: only letters and digits count."""
    return _NO_PART_OF_KEY.sub("", name_key(str(cell)))


def same_text(one: object, other: object) -> bool:
    return isinstance(one, str) and isinstance(other, str) and one == other


def is_empty(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not tidy(cell))


def is_blank(cell: object) -> bool:
    """Whether a cell is empty, or says that there is no number."""
    return is_empty(cell) or (
        isinstance(cell, str) and name_key(cell) in ("-", "--", "–", "—", "n/a", "na")
    )


def says_none(cell: object) -> bool:
    """Whether a cell is empty, or says that there is no name. NA is a name."""
    return is_blank(cell) and name_key(str(cell)) != "na"


def to_name(cell: Any) -> str:
    if isinstance(cell, str) and 0 < len(text := tidy(cell)) <= MAX_CHARACTERS:
        if text[0] == "#" and _ERROR.fullmatch(text):
            raise ValueError(f"{text} is a spreadsheet error, not a name")
        return text
    if real(cell) is not None:
        return str(cell).removesuffix(".0")
    raise _refuse(cell, "a name; format the column as text")


def to_number(cell: Any, decimal: str | None, usual: str | None, share: bool) -> float:
    """A cell's value. Only a ``share`` may be a percentage.

    ``decimal`` is the mark that the user named, and ``usual`` the one that the
    table is seen to use. Only the former makes 1,234 more than a thousand.
    """
    if isinstance(cell, Percentage):
        return cell
    if (number := real(cell)) is not None:
        # As text, a 32-bit 0.1 stays 0.1.
        return float(str(cell)) if isinstance(cell, np.floating) else number
    if not isinstance(cell, str) or is_empty(cell) or len(cell) > MAX_CHARACTERS:
        raise _refuse(cell, "a number")
    percent = "%" in cell.translate(_ASCII)
    text = _digits(cell) if share or not percent else ""
    marks = [m for m in decimal or ".," if _NUMBER[m].fullmatch(text)]
    if not marks:
        raise _refuse(cell, "a number" + f" with decimal={decimal!r}" * bool(decimal))
    if not decimal and _AMBIGUOUS.fullmatch(text):
        if text[-4] != usual:
            raise ValueError(
                f"{text!r} could mean {text[:-4]}.{text[-3:]} or "
                f"{text[:-4]}{text[-3:]}; "
                "give the decimal mark, as decimal='.' or decimal=','"
            )
        marks = [text[-4]]
    plain = re.sub(rf"[^-+\deE{marks[0]}]", "", text).replace(",", ".")
    return Percentage(Decimal(plain).scaleb(-2)) if percent else float(plain)


def marks_in(cells: Iterable[object]) -> set[str]:
    """The decimal marks of those numbers that can be read in only one way."""
    texts = {_digits(cell) for cell in {c for c in cells if isinstance(c, str)}}
    return {
        mark
        for mark, pattern in _NUMBER.items()
        if any(
            mark in text and pattern.fullmatch(text) and not _AMBIGUOUS.fullmatch(text)
            for text in texts
        )
    }


def _digits(cell: str) -> str:
    return tidy(cell).translate(_ASCII).removesuffix("%").rstrip()


def _refuse(cell: object, wanted: str) -> ValueError:
    if isinstance(cell, Unreadable):
        return ValueError(cell.reason)
    if is_empty(cell):
        return ValueError("the cell is empty")
    if isinstance(cell, str) and len(cell) > MAX_CHARACTERS:
        return ValueError(f"it is over the limit of {MAX_CHARACTERS:,} characters")
    kind = "" if isinstance(cell, str) else f"the {type(cell).__name__} "
    return ValueError(f"{kind}{str(cell)[:60]!r} is not {wanted}")
