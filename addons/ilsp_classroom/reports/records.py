"""runs.json: on which code, with which parameters and on which machine each notebook of a report ran."""

import json
import platform
import re
import subprocess
from pathlib import Path
from typing import Any

from ilsp.datasets import bundled
from ilsp.experiments.runners import cores
from ilsp.experiments.tasks import versions
from ilsp.files.atomic import write_file


def commit() -> str:
    """The commit of this checkout, or an empty string for an installed ilsp."""
    root = bundled("")

    def git(*arguments: str) -> str:
        return subprocess.check_output(["git", *arguments], cwd=root, text=True, stderr=subprocess.DEVNULL)

    if not (root / ".git").exists():
        return ""
    try:
        changed = git("status", "--porcelain", "--", "ilsp", "addons", "notebooks", "data")
        return git("rev-parse", "--short", "HEAD").strip() + (" with changes" if changed else "")
    except (OSError, subprocess.CalledProcessError):
        return ""


def _hardware() -> str:
    info = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", info.read_text(encoding="utf-8")) if info.exists() else []
    return f"{names[0] if names else platform.machine()}, {cores()} cores, {platform.system()}"


def in_words(parameters: dict[str, Any]) -> str:
    values = {key: " ".join(map(str, v)) if isinstance(v, list) else v for key, v in parameters.items()}
    return "; ".join(f"{key} {value}" for key, value in values.items() if value != "") or "no parameters"


def read(out: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((out / "runs.json").read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def record(
    out: Path, name: str, profile: str, parameters: dict[str, Any], failed: bool, workers: str
) -> None:
    """Note how a notebook ran. With --only, parts of one report may come from different runs."""
    software = versions(parameters.get("solver", "cbc")) | {"Python": platform.python_version()}
    setting = f"{profile} It ran on {workers}. The computer: {_hardware()}. Versions: " + ", ".join(
        value if key == "solver" else f"{key} {value}" for key, value in software.items()
    )
    run = {"commit": commit(), "setting": setting, "parameters": parameters, "failed": failed}
    write_file(out / "runs.json", json.dumps(read(out) | {name: run}, indent=1, sort_keys=True) + "\n")
