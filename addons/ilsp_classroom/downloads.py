"""Fetch the files that `pins.toml` names, check their hashes, and keep them in the user's cache."""

import hashlib
import shutil
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from ilsp.errors import InputError
from ilsp.files.written import cache_folder
from ilsp_planner import downloads

from .materials import Files

PINS = tomllib.loads(Path(__file__).with_name("pins.toml").read_text(encoding="utf-8"))
CDN = "https://cdn.jsdelivr.net"


def _run(tool: str, command: list[str], folder: str) -> None:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        cause = " ".join((done.stderr or done.stdout).split())[-400:]
        raise InputError(f"{tool}: the download failed: {cause}")


def _fetched(group: str, base: str, advice: str = "", tool: Callable[[], Files] | None = None) -> Files:
    """The pinned files of a group: from the address `base`, or all at once through a `tool`."""
    pins = PINS[group]["files"]
    folder = cache_folder() / "downloads"
    if not all((folder / pin).exists() for pin in pins.values()):
        print(f"downloading the files of {group}", file=sys.stderr)
    delivery = tool and cache(tool)
    files = {}
    for name, pin in pins.items():
        get = delivery and (lambda name=name: delivery().get(name, b""))
        files[name] = downloads.fetch(f"{base}/{name}", pin, folder / pin, advice, get).read_bytes()
    return files


def pyodide(local: Path | None = None) -> Files:
    """Python for the browser, with NumPy, pandas and SciPy. A local copy must have the same hashes."""
    version = PINS["pyodide"]["version"]
    if local is None:
        advice = f"--pyodide DIR takes a local copy of {version}"
        return _fetched("pyodide", f"{CDN}/pyodide/v{version}/full", advice)
    files = {}
    for name, pin in PINS["pyodide"]["files"].items():
        if not (local / name).is_file():
            raise InputError(f"{local}: has no {name}; --pyodide needs the full Pyodide {version}, unpacked")
        files[name] = (local / name).read_bytes()
        if hashlib.sha256(files[name]).hexdigest() != pin:
            raise InputError(f"{local / name}: has another SHA-256 hash than is pinned for pyodide {version}")
    return files


def _packed(npm: str, release: str) -> Files:
    with tempfile.TemporaryDirectory(prefix="ilsp-") as folder:
        _run("npm", [npm, "pack", "--ignore-scripts", "--loglevel=error", release], folder)
        with tarfile.open(next(Path(folder).glob("*.tgz"))) as archive:
            streams = {m.name.removeprefix("package/"): archive.extractfile(m) for m in archive}
            return {name: stream.read() for name, stream in streams.items() if stream}


def javascript(package: str) -> Files:
    """Through npm where it is installed, since it knows the user's mirror. Else from the CDN."""
    release = f"{package}@{PINS[package]['version']}"
    npm = shutil.which("npm")
    if npm:
        return _fetched(package, release, tool=partial(_packed, npm, release))
    return _fetched(package, f"{CDN}/npm/{release}", "or install npm")


def _through_pip() -> Files:
    """pip picks each wheel by its hash."""
    pins = PINS["wheels"]["files"]
    lines = ["{}=={} --hash=sha256:{}".format(*name.split("-")[:2], pin) for name, pin in pins.items()]
    options = "--no-deps --only-binary :all: --python-version 3.12 --platform manylinux2014_x86_64"
    with tempfile.TemporaryDirectory(prefix="ilsp-") as folder:
        Path(folder, "wanted.txt").write_text("\n".join(lines), encoding="ascii")
        _run("pip", [sys.executable, "-m", "pip", "download", "-r", "wanted.txt", *options.split()], folder)
        return {path.name: path.read_bytes() for path in Path(folder).glob("*.whl")}


def wheels() -> Files:
    return _fetched("wheels", "wheels", tool=_through_pip)
