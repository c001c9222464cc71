"""`ilsp site --live`: a JupyterLite that runs the notebooks in the student's browser."""

import json
import subprocess
import sys
import tempfile
from importlib import metadata
from pathlib import Path

from ilsp.errors import InputError
from ilsp.files.atomic import write_files

from . import TEMPLATES, require_extra, runtime, wheels
from .materials import Files, Materials, files_in

_SETTINGS = {
    "@jupyterlab/docmanager-extension:plugin": {
        "autosave": False,  # saving.js does that
        "defaultViewers": {"markdown": "Markdown Preview"},
    }
}
_ADDITIONS = b"""<script type="module" src="ilsp.js"></script>
<style>.vega-embed { max-width: 100% } .vega-embed svg.marks { max-width: 100%; height: auto }</style>"""
_NOT_AT_FIRST = (".map", ".whl", ".ttf", ".woff", ".woff2", ".eot", ".svg")
"""Files of JupyterLab with these endings are rarely or never fetched."""

_KERNEL = {
    "pyodideUrl": "./python/boot.js",
    "disablePyPIFallback": True,
    # boot.js has installed these, so the kernel need not look for them.
    "loadPyodideOptions": {
        "packages": [
            "comm",
            "ipykernel",
            "ipython",
            "jedi",
            "micropip",
            "piplite",
            "pyodide_kernel",
            "sqlite3",
            "ssl",
        ]
    },
}
_CONFIGURATION = {
    "appName": "ilsp",
    "exposeAppInBrowser": True,
    "litePluginSettings": {"@jupyterlite/pyodide-kernel-extension:kernel": _KERNEL},
}


def _kernel_extension() -> Path:
    name = "share/jupyter/labextensions/@jupyterlite/pyodide-kernel-extension/package.json"
    paths = metadata.files("jupyterlite-pyodide-kernel") or ()
    return next(Path(path.locate()).resolve().parent for path in paths if path.as_posix().endswith(name))


def _application(contents: Files) -> Files:
    """JupyterLab for the browser, with no extension but the kernel, whatever else is installed here."""
    with tempfile.TemporaryDirectory(prefix="ilsp-") as name:
        folder = Path(name)
        build = {
            "apps": ["lab"],
            "no_sourcemaps": True,
            "no_unused_shared_packages": True,
            "ignore_sys_prefix": True,
            "federated_extensions": [str(_kernel_extension())],
        }
        settings = {
            "jupyter_lite_config.json": {"LiteBuildConfig": build},
            "jupyter-lite.json": {"jupyter-lite-schema-version": 0, "jupyter-config-data": _CONFIGURATION},
            "overrides.json": _SETTINGS,
        }
        write_files({folder / file: json.dumps(data) for file, data in settings.items()})
        write_files({folder / "files" / file: content for file, content in contents.items()})
        command = [sys.executable, "-m", "jupyterlite_core", "build", "--output-dir", "built"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        if done.returncode:
            raise InputError(f"JupyterLite cannot be built: {' '.join(done.stderr.split())[-400:]}")
        built = files_in(folder / "built")
    published = json.dumps([name for name in contents if name.endswith(".ipynb")])
    scripts = [TEMPLATES.get_template(name).render() for name in ("saving.js", "updating.js", "lab.js")]
    script = "\n".join([f"const published = {published};", *scripts])
    page = built["lab/index.html"].replace(b"</body>", _ADDITIONS + b"</body>")
    return built | {"lab/index.html": page, "lab/ilsp.js": script.encode()}


def files(materials: Materials, pyodide: Path | None) -> Files:
    """The folder `live`, and the wheel for hosted notebooks and `uvx`."""
    require_extra("site --live", "jupyterlite_core", "jupyterlite_pyodide_kernel", "pip")
    contents = materials.for_students()
    python = runtime.files(pyodide, _kernel_extension(), materials.for_package())
    site = {f"live/python/{name}": content for name, content in python.items()}
    site |= {f"live/{name}": content for name, content in _application(contents).items()}
    site[wheels.NAME] = wheels.zipped(wheels.for_students(materials.for_package() | contents))
    return site


def first_download(site: Files) -> int:
    """About how many bytes a browser fetches before the first cell runs: Python, and JupyterLab's scripts."""
    sizes = {Path(name): len(content) for name, content in site.items()}
    return sum(
        size
        for path, size in sizes.items()
        if path.parent.name == "python"
        or (path.parent.name in ("build", "static") and path.suffix not in _NOT_AT_FIRST)
    )
