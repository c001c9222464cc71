"""Pack the installed ilsp as a wheel for students."""

from __future__ import annotations

import base64
import hashlib
import io
import zipfile
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from .. import __version__
from ..datasets import bundled

NAME = f"ilsp-{__version__}-py3-none-any.whl"
_WHEEL = "Wheel-Version: 1.0\nGenerator: ilsp\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def files_in(folder: Path) -> dict[str, bytes]:
    """All but hidden files and caches, by their paths within the folder."""
    paths = {path.relative_to(folder): path for path in sorted(folder.rglob("*")) if path.is_file()}
    return {
        name.as_posix(): path.read_bytes()
        for name, path in paths.items()
        if not any(part.startswith(".") or part == "__pycache__" for part in name.parts)
    }


def zipped(files: dict[str, bytes]) -> bytes:
    """The same files give the same bytes, so a browser's cache survives a rebuild."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def unzipped(content: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def for_students(folders: Iterable[str], more: dict[str, bytes] | None = None) -> dict[str, bytes]:
    """The files of a wheel of ilsp without the homework's solutions.

    It bundles these of our folders, and the files in `more`.
    """
    code = files_in(Path(__file__).parent.parent)
    left_out = ("_bundled/", "classroom/assignments/")
    files = {f"ilsp/{name}": content for name, content in code.items() if not name.startswith(left_out)}
    for folder in folders:
        files |= {f"ilsp/_bundled/{folder}/{name}": data for name, data in files_in(bundled(folder)).items()}
    files |= {f"ilsp/_bundled/{name}": data for name, data in (more or {}).items()}
    info, installed = f"ilsp-{__version__}.dist-info", metadata.distribution("ilsp")
    for name in ("METADATA", "entry_points.txt", "licenses/LICENSE"):
        files[f"{info}/{name}"] = (installed.read_text(name) or "").encode()
    files[f"{info}/WHEEL"] = _WHEEL.encode()
    record = [
        f"{name},sha256={base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode()[:-1]},{len(data)}\n"
        for name, data in files.items()
    ]
    return files | {f"{info}/RECORD": f"{''.join(record)}{info}/RECORD,,\n".encode()}
