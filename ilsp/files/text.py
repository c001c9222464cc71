"""From bytes to text, and from a cell's text to a name or a number."""

from __future__ import annotations

import codecs
import json
import re
import unicodedata
import warnings
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..advice import option
from ..errors import InputError, InputWarning
from ..problem import limits


def read_bytes(path: Path) -> bytes:
    with path.open("rb") as stream:
        content = stream.read(limits.FILE_BYTES + 1)
    if len(content) > limits.FILE_BYTES:
        raise InputError(f"{path.name} is larger than the limit of {limits.FILE_BYTES / 1e6:.0f} MB")
    return content


def sniffed(content: bytes, encoding: str | None) -> Any:
    """Text that is not Unicode is read in `encoding`, or else as Windows-1252."""
    from bs4 import UnicodeDammit

    try:
        codecs.lookup(encoding or "utf-8")
    except LookupError:
        raise InputError(f"encoding: {encoding!r} is not known; try cp1250, cp1251 or cp1252") from None
    return UnicodeDammit(content, user_encodings=["utf-8", encoding or "windows-1252"])


def decode(content: bytes, label: str, encoding: str | None = None) -> str:
    found = sniffed(content, encoding)
    if "\0" in (found.unicode_markup or ""):
        raise InputError(f"{label} is no text, or UTF-16 without its mark; save it as UTF-8")
    if found.original_encoding == "windows-1252" and not encoding:
        cure = f"If its names look wrong, give {option('encoding')}"
        warnings.warn(
            f"{label} is not Unicode, and was read as Windows-1252. {cure}", InputWarning, stacklevel=2
        )
    return found.unicode_markup or ""


def trim(value: str) -> str:
    return value.strip().strip("\u200b\ufeff").strip()


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """A name without the differences that people do not mean: case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def heading(value: object) -> str:
    """'Unit time (h)' and 'UNIT_TIME' are one heading."""
    return re.sub(r"[\W_]+", "", re.sub(r"[(\[].*", "", fold(str(value or "")), flags=re.DOTALL))


def _needs_quotes(name: str) -> bool:
    """Would trimming, XML or Excel's escapes change this name? Does it look quoted, or like an error?"""
    return (
        name != trim(name)
        or not name.isprintable()
        or bool(re.search(r'^".*"$|x[0-9A-Fa-f]{4}_|^(#[A-Z/0]{2,6}[!?]?|Err:\d+)$', name))
    )


def protect(name: str, csv: bool = False) -> str:
    """Spell a name so that `unprotect` gets it back, and no spreadsheet runs it as a formula."""
    if _needs_quotes(name):
        return json.dumps(name).replace("_", "\\u005f")
    return f"'{name}" if re.match(r"'*[=+\-@]" if csv else r"'+[=+\-@]", name) else name


def unprotect(cell: str) -> str:
    if re.match(r"'+[=+\-@]", cell):
        return cell[1:]
    try:
        name = json.loads(cell) if cell.startswith('"') else None
    except ValueError:
        return cell
    return name if isinstance(name, str) and _needs_quotes(name) else cell


def _bare(cell: str) -> str:
    cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2013", "-").lstrip("'")
    cell = cell.strip(" $€£¥")
    return re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(\D|$))", "", cell)


def _reading(bare: str, mark: str) -> float | None:
    point, group = re.escape(mark), re.escape("," if mark == "." else ".")
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)"
    if not re.fullmatch(rf"[+-]?({whole}({point}\d*)?|{point}\d+)([eE][+-]?\d{{1,3}})?", bare, re.ASCII):
        return None
    return float(bare.replace("," if mark == "." else ".", "").replace(mark, "."))


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that these cells use beyond doubt."""
    marks = set()
    for bare in {_bare(cell) for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}:
        possible = [mark for mark in ".," if _reading(bare, mark) is not None]
        marks |= set(possible) if len(possible) == 1 else set()
    return marks


def number(cell: str, marks: set[str]) -> float:
    """Read a number stored as text. `marks` settles 1.234 and 1,234; raises ValueError with the cause."""
    bare = _bare(cell)
    if re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", bare) and len(marks) != 1:
        decimal, thousands = bare.replace(",", "."), re.sub("[.,]", "", bare)
        raise ValueError(f"{cell!r} may mean {decimal} or {thousands}; write {bare}0 or {thousands}")
    for mark in (*marks, ".", ","):
        if (value := _reading(bare, mark)) is not None:
            return int(value) if value.is_integer() and abs(value) < 1e15 else value
    raise ValueError(f"must be a number, not {cell[:40]!r}")
