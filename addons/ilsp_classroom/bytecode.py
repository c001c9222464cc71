"""Compile ahead what the browser imports, which it would otherwise compile each time a kernel starts.

Bytecode fits one version of Python only, so Pyodide itself makes it, under Node.js.
"""

import json
import subprocess
import tempfile
from pathlib import Path

from .downloads import Files
from .wheels import files_in

_PYTHON = """
import importlib.util, marshal, pathlib, sys, zipfile

sys.path.append("/here/site")
sys.dont_write_bytecode = False
import altair, micropip, pandas, piplite, pyomo.environ, scipy.stats, tqdm, pyodide_kernel

def save(name, code):  # the header says: valid, whatever the date of the source
    path = pathlib.Path("/here/made", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(importlib.util.MAGIC_NUMBER + bytes([1]) + bytes(11) + code)

for path in pathlib.Path("/here/site").rglob("*.pyc"):
    save(str(path.relative_to("/here")), path.read_bytes()[16:])
used = {getattr(module, "__spec__", None) and module.__spec__.origin for module in list(sys.modules.values())}
library = zipfile.ZipFile("/lib/python312.zip")
for name in library.namelist():
    origin = f"{library.filename}/{name}"
    if origin in used:
        save(f"library/{name}c", marshal.dumps(compile(library.read(name), origin, "exec")))
"""
_NODE = f"""
require("./pyodide.js")
  .loadPyodide({{ indexURL: process.cwd(), packages: ["openblas", "sqlite3", "ssl"] }})
  .then((python) => {{
    python.mountNodeFS("/here", process.cwd());
    python.runPython({json.dumps(_PYTHON)});
  }});
"""


def compiled(node: str, core: Files, packages: Files) -> tuple[Files, Files]:
    """The bytecode for the packages, and for the standard library. Both are empty if Node.js fails."""
    with tempfile.TemporaryDirectory(prefix="ilsp-") as name:
        folder = Path(name)
        files = core | {f"site/{file}": content for file, content in packages.items()}
        for file, content in (files | {"run.js": _NODE.encode(), "package.json": b"{}"}).items():
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (folder / file).write_bytes(content)
        if subprocess.run([node, "run.js"], cwd=folder, capture_output=True).returncode:
            return {}, {}
        site = folder / "made" / "site"
        made = {path.relative_to(site).as_posix(): path.read_bytes() for path in sorted(site.rglob("*.pyc"))}
        return made, files_in(folder / "made" / "library")
