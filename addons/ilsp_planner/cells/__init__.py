"""Typed cells, from any spreadsheet format. Nothing here knows what a column means.

Each format has a small reader that finds the cells. `kinds` says what a cell holds, for all of them.
"""

import io
import zipfile
from pathlib import Path

from ilsp.errors import InputError
from ilsp.problem import limits

from .grid import Grid

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".xlsb")
ZIP = b"PK\x03\x04"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def recognises(path: Path, content: bytes) -> bool:
    return path.suffix.lower() in SUFFIXES or content.startswith((ZIP, OLD_EXCEL))


def _read(content: bytes) -> list[Grid]:
    from . import binary, ods, xlsx

    if content.startswith(OLD_EXCEL):
        return binary.read_xls(content)
    most = limits.UNPACKED_BYTES
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > most:
            raise InputError(f"the workbook unpacks to more than the limit of {most / 1e6:.0f} MB")
        if "xl/workbook.bin" in archive.namelist():
            return binary.read_xlsb(content)
        return (ods if "content.xml" in archive.namelist() else xlsx).read(archive)


def read_sheets(content: bytes) -> list[Grid]:
    """The content decides the format, since a suffix is often wrong."""
    try:
        return _read(content)
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail in any way
        raise InputError(
            f"not a readable .xlsx, .ods or .xls workbook; is it damaged or locked by a password? ({error})"
        ) from None
