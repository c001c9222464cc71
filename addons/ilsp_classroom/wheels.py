"""Pack the installed ilsp as a wheel for students."""

import base64
import hashlib
import io
import zipfile
from importlib import metadata

from ilsp import __version__, addons

from .materials import Files, files_in

NAME = f"ilsp-{__version__}-py3-none-any.whl"
_WHEEL = "Wheel-Version: 1.0\nGenerator: ilsp\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def zipped(files: Files) -> bytes:
    """The same files give the same bytes, so a browser's cache survives a rebuild."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def unzipped(content: bytes) -> Files:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def for_students(bundle: Files) -> Files:
    """The files of a wheel of ilsp without the homework's solutions. It has the data in `bundle`."""
    code = {f"{root.name}/{name}": data for root in addons.folders() for name, data in files_in(root).items()}
    left_out = ("ilsp/_bundled/", "ilsp_classroom/assignments/")
    files = {name: content for name, content in code.items() if not name.startswith(left_out)}
    files |= {f"ilsp/_bundled/{name}": content for name, content in bundle.items()}
    info = f"ilsp-{__version__}.dist-info"
    installed = metadata.distribution("ilsp")
    for name in ("METADATA", "entry_points.txt", "licenses/LICENSE"):
        files[f"{info}/{name}"] = (installed.read_text(name) or "").encode()
    files[f"{info}/WHEEL"] = _WHEEL.encode()
    record = [
        f"{name},sha256={base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode()[:-1]},{len(data)}\n"
        for name, data in files.items()
    ]
    return files | {f"{info}/RECORD": f"{''.join(record)}{info}/RECORD,,\n".encode()}
