"""From a cell's text to a name or a number."""

import json
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache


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
    point = re.escape(mark)
    group = re.escape("," if mark == "." else ".")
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
        decimal = bare.replace(",", ".")
        thousands = re.sub("[.,]", "", bare)
        raise ValueError(f"{cell!r} may mean {decimal} or {thousands}; write {bare}0 or {thousands}")
    for mark in (*marks, ".", ","):
        value = _reading(bare, mark)
        if value is not None:
            return int(value) if value.is_integer() and abs(value) < 1e15 else value
    raise ValueError(f"must be a number, not {cell[:40]!r}")
