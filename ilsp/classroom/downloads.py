"""Fetch the files that `pins.toml` names, check their hashes, and keep them in the user's cache."""

from __future__ import annotations

import hashlib
import shutil
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from collections.abc import Callable
from pathlib import Path

from ..datasets import read_url
from ..errors import InputError
from ..files.atomic import write_file
from ..files.written import cache_folder
from .materials import Files

PINS = tomllib.loads(Path(__file__).with_name("pins.toml").read_text(encoding="utf-8"))
CDN = "https://cdn.jsdelivr.net"
_LARGEST = 50_000_000


def _checked(group: str, name: str, content: bytes, place: object) -> bytes:
    if hashlib.sha256(content).hexdigest() != PINS[group]["files"][name]:
        version = PINS[group].get("version", "")
        raise InputError(f"{place}: has another SHA-256 hash than is pinned for {group} {version}".strip())
    return content


def _cached(group: str, fetch: Callable[[list[str]], Files]) -> Files:
    """The cache names files by their hashes. One that is missing or damaged is fetched again."""
    folder, pins, found = cache_folder() / "downloads", PINS[group]["files"], {}
    for name, pin in pins.items():
        if (folder / pin).is_file() and hashlib.sha256(
            data := (folder / pin).read_bytes()
        ).hexdigest() == pin:
            found[name] = data
    if missing := [name for name in pins if name not in found]:
        print(f"downloading {len(missing)} file(s) of {group}", file=sys.stderr)
        fetched = fetch(missing)
        for name in missing:
            found[name] = _checked(group, name, fetched.get(name, b""), f"the download of {name}")
            write_file(folder / pins[name], found[name])
    return {name: found[name] for name in pins}


def _get(url: str, advice: str) -> bytes:
    return read_url(url, 60, _LARGEST, advice)


def _run(tool: str, command: list[str], folder: str) -> None:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        cause = " ".join((done.stderr or done.stdout).split())[-400:]
        raise InputError(f"{tool}: the download failed: {cause}")


def pyodide(local: Path | None = None) -> Files:
    """Python for the browser, with NumPy, pandas and SciPy. A local copy must have the same hashes."""
    version = PINS["pyodide"]["version"]
    if local is None:
        base, advice = f"{CDN}/pyodide/v{version}/full", f"--pyodide DIR takes a local copy of {version}"
        return _cached("pyodide", lambda names: {name: _get(f"{base}/{name}", advice) for name in names})
    paths = {name: local / name for name in PINS["pyodide"]["files"]}
    for name, path in paths.items():
        if not path.is_file():
            raise InputError(f"{local}: has no {name}; --pyodide needs the full Pyodide {version}, unpacked")
    return {name: _checked("pyodide", name, path.read_bytes(), path) for name, path in paths.items()}


def javascript(package: str) -> Files:
    """Through npm where it is installed, since it knows the user's mirror. Else from the CDN."""
    release = f"{package}@{PINS[package]['version']}"

    def fetch(names: list[str]) -> Files:
        if not (npm := shutil.which("npm")):
            return {name: _get(f"{CDN}/npm/{release}/{name}", "or install npm") for name in names}
        with tempfile.TemporaryDirectory(prefix="ilsp-") as folder:
            _run("npm", [npm, "pack", "--ignore-scripts", "--loglevel=error", release], folder)
            with tarfile.open(next(Path(folder).glob("*.tgz"))) as archive:
                streams = {m.name.removeprefix("package/"): archive.extractfile(m) for m in archive}
                return {name: stream.read() for name, stream in streams.items() if stream and name in names}

    return _cached(package, fetch)


def wheels() -> Files:
    """Through pip, which picks each wheel by its hash."""

    def fetch(names: list[str]) -> Files:
        pins = PINS["wheels"]["files"]
        lines = ["{}=={} --hash=sha256:{}".format(*name.split("-")[:2], pins[name]) for name in names]
        options = "--no-deps --only-binary :all: --python-version 3.12 --platform manylinux2014_x86_64"
        with tempfile.TemporaryDirectory(prefix="ilsp-") as folder:
            Path(folder, "wanted.txt").write_text("\n".join(lines), encoding="ascii")
            _run(
                "pip", [sys.executable, "-m", "pip", "download", "-r", "wanted.txt", *options.split()], folder
            )
            return {path.name: path.read_bytes() for path in Path(folder).glob("*.whl")}

    return _cached("wheels", fetch)
