"""From a file to bytes, and from bytes to text."""

import codecs
import warnings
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
