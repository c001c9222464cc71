"""All that a kernel loads in the browser: Pyodide, the packages, HiGHS and ilsp."""

import gzip
import hashlib
import json
import shutil
import sys
from pathlib import Path

from ilsp.files.atomic import write_files
from ilsp.files.written import cache_folder

from . import bytecode, downloads, wheels
from .materials import Files

_PLATFORM = {"arch": "wasm32", "platform": "emscripten_3_1_58", "python": "3.12.7", "abi_version": "2024_0"}
_LIBRARIES = {"openblas": [], "openssl": [], "sqlite3": [], "ssl": ["openssl"]}  # and what each links to


def _bundle(files: Files) -> bytes:
    """A line of JSON with names and sizes, and then the contents.

    `boot.js` unpacks this in JavaScript. Pyodide unpacks wheels in Python, which slows each start by seconds.
    """
    index = json.dumps([(name, len(content)) for name, content in files.items()])
    return gzip.compress(b"".join([index.encode(), b"\n", *files.values()]), 6, mtime=0)


def _lock(core: Files) -> bytes:
    """Pyodide's list of what it installs itself."""
    packages = {}
    for file, content in core.items():
        name = file.partition("-")[0]
        if name in _LIBRARIES:
            packages[name] = {
                "name": name,
                "version": file.removesuffix(".zip").split("-")[1],
                "file_name": file,
                "sha256": hashlib.sha256(content).hexdigest(),
                "install_dir": "dynlib" if file.endswith(".zip") else "site",
                "package_type": "shared_library" if file.endswith(".zip") else "cpython_module",
                "depends": _LIBRARIES[name],
                "imports": [],
            }
    info = _PLATFORM | {"version": downloads.PINS["pyodide"]["version"]}
    return json.dumps({"info": info, "packages": packages}).encode()


def _installed(archives: Files) -> Files:
    """The wheels' files, without tests, and without speed-ups that were compiled for another machine."""
    return {
        name: content
        for archive in archives.values()
        for name, content in wheels.unzipped(archive).items()
        if "/tests/" not in name and not name.endswith(("/", "linux-gnu.so"))
    }


def _packages(core: Files, archives: Files) -> Files:
    """The packages and the standard library, with bytecode if it can be made. That is slow, so cached."""
    recipe = [Path(file).read_bytes() for file in (__file__, bytecode.__file__)]
    key = hashlib.sha256(b"".join([*recipe, *core.values(), *archives.values()])).hexdigest()[:16]
    cached = {name: cache_folder() / "runtime" / key / name for name in ("packages.bin", "python_stdlib.zip")}
    if all(path.is_file() for path in cached.values()):
        return {name: path.read_bytes() for name, path in cached.items()}
    site = _installed(archives)
    node = shutil.which("node")
    for_site, for_library = bytecode.compiled(node, core, site) if node else ({}, {})
    library = wheels.zipped(wheels.unzipped(core["python_stdlib.zip"]) | for_library)
    made = {"packages.bin": _bundle(site | for_site), "python_stdlib.zip": library}
    if for_site:
        write_files({cached[name]: content for name, content in made.items()})
    else:
        print("note: built with Node.js 18 or newer on the PATH, the site starts faster", file=sys.stderr)
    return made


def files(pyodide: Path | None, kernel_extension: Path, bundle: Files) -> Files:
    """`bundle` has the files that ilsp bundles there."""
    found = downloads.pyodide(pyodide) | downloads.wheels()
    for name in ("ipykernel", "piplite", "pyodide_kernel"):
        path = next((kernel_extension / "static").rglob(f"{name}-*.whl"))
        found[path.name] = path.read_bytes()
    archives = {
        n: data for n, data in found.items() if n.endswith(".whl") and n.partition("-")[0] not in _LIBRARIES
    }
    core = {name: content for name, content in found.items() if name not in archives}
    core["pyodide-lock.json"] = _lock(core)
    highs = {f"highs.{name.rpartition('.')[2]}": data for name, data in downloads.javascript("highs").items()}
    own = {
        "ilsp.bin": _bundle(wheels.for_students(bundle)),
        "boot.js": Path(__file__).with_name("boot.js").read_bytes(),
    }
    return core | _packages(core, archives) | highs | own
