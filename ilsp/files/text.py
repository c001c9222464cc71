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

from ..advice import option
from ..errors import InputError, InputWarning
from ..problem import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path) -> bytes:
    with path.open("rb") as stream:
        content = stream.read(limits.FILE_BYTES + 1)
    if len(content) > limits.FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {limits.FILE_BYTES / 1e6:.0f} MB")
    return content


def decode(content: bytes, label: str, encoding: str | None = None) -> str:
    """Trust a byte-order mark, then UTF-8, then `encoding`. Failing those, assume Windows-1252 and warn."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if not marked and b"\0" in content[:200]:
        marked = "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
    for name in [marked] if marked else ["utf-8", encoding or "cp1252"]:
        try:
            decoded = content.decode(name)
        except UnicodeDecodeError:
            continue
        except LookupError:
            raise InputError(f"encoding: {name!r} is not known; try cp1250, cp1251 or cp1252") from None
        if name == "cp1252" and not encoding:
            sample = re.findall(r"[^\s,;\"]*[^\0-\x7f][^\s,;\"]*", decoded[:100_000])[:1]
            message = (
                f"{label} is not Unicode, and was read as Windows-1252. "
                f"If {''.join(sample)!r} looks wrong, give {option('encoding')}"
            )
            warnings.warn(message, InputWarning, stacklevel=2)
        return decoded.lstrip("\ufeff").rstrip("\x1a")
    raise InputError(
        f"{label} is not {marked or encoding or 'UTF-8'} text; save it as UTF-8, or give {option('encoding')}"
    )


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
    """Would trimming, XML or Excel's own escapes change this name, or does it look quoted, or like an
    error?
    """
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


def _two_readings(bare: str) -> bool:
    return re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", bare) is not None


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


def number(cell: str, marks: set[str], where: str = "") -> float:
    """Read a number stored as text. `marks` settles 1.234 and 1,234; raises ValueError with the cause."""
    bare = _bare(cell)
    if _two_readings(bare):
        decimal, thousands = bare.replace(",", "."), re.sub("[.,]", "", bare)
        if len(marks) != 1:
            raise ValueError(f"{cell!r} may mean {decimal} or {thousands}; write {bare}0 or {thousands}")
        if bare[-4] not in marks:
            warnings.warn(f"{where}: {cell!r} was read as {thousands}", InputWarning, stacklevel=2)
    for mark in (*marks, ".", ","):
        if (value := _reading(bare, mark)) is not None:
            return int(value) if value.is_integer() and abs(value) < 1e15 else value
    raise ValueError(f"must be a number, not {cell[:40]!r}")
