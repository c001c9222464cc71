"""Run the cells of a lesson that make the report, through papermill in a process of its own."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any

import nbformat
import yaml
from tqdm import tqdm

from ilsp.experiments.runners import kill_tree
from ilsp.files.atomic import write_file

from .profiles import Lesson

TAGS = ("parameters", "model", "report")
"""Only the cells with these tags run."""

REDRAW_SECONDS = 0.2


def _literal(path: Path) -> str:
    """papermill treats a path as a format string, so a brace in it has to be doubled."""
    return str(path).replace("{", "{{").replace("}", "}}")


class Executor:
    """All temporary files of the notebooks and their solvers go into `scratch`, so that none stays behind."""

    def __init__(self, scratch: Path, workers: int, scheduler: str | None) -> None:
        self.scratch = scratch
        self.journal = scratch / "journal"
        write_file(self.journal, "")
        # The kernel "python3" must be this Python. A user's own kernel of that name may lack ilsp.
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        kernel = {"argv": command, "display_name": "ilsp", "language": "python"}
        write_file(scratch / "kernels" / "python3" / "kernel.json", json.dumps(kernel))
        self.environment = os.environ | {
            "JUPYTER_PATH": os.pathsep.join(filter(None, [str(scratch), os.environ.get("JUPYTER_PATH")])),
            "TMPDIR": str(scratch),
            "ILSP_JOURNAL": str(self.journal),
            "ILSP_WORKERS": str(workers),
            "ILSP_SCHEDULER": scheduler or "",
        }

    def _events(self) -> list[dict[str, Any]]:
        whole_lines = self.journal.read_text(encoding="utf-8").split("\n")[:-1]
        return [json.loads(line) for line in whole_lines]

    def counts(self) -> Counter[str]:
        """The solves so far that were planned, reused, solved and failed."""
        counts: Counter[str] = Counter()
        for event in self._events():
            counts.update({kind: count for kind, count in event.items() if kind != "message"})
        return counts

    def failures(self) -> list[str]:
        return [event["message"] for event in self._events() if "message" in event]

    def _wait(self, process: subprocess.Popen[bytes], name: str) -> None:
        before = self.counts()
        with tqdm(desc=name, unit="solve", leave=False, disable=None) as bar:
            while process.poll() is None:
                counts = self.counts() - before
                bar.total = counts["planned"]
                bar.n = counts["solved"] + counts["failed"]
                bar.refresh()
                time.sleep(REDRAW_SECONDS)

    def execute(self, lesson: Lesson, parameters: dict[str, Any], out: Path) -> str:
        """Return what went wrong, or an empty string."""
        source = self.scratch / f"{lesson.name}.ipynb"
        executed = out / "executed" / source.name
        executed.unlink(missing_ok=True)
        notebook = nbformat.v4.new_notebook(cells=lesson.cells(*TAGS), metadata=lesson.notebook.metadata)
        nbformat.write(notebook, source)
        command = [sys.executable, "-m", "papermill", _literal(source), _literal(executed)]
        command += ["--kernel", "python3", "--no-progress-bar"]
        command += ["-y", yaml.safe_dump(parameters | {"out": str(out)})]
        log = self.scratch / "log"
        with log.open("wb") as stream:
            # In a session of its own, it does not get Ctrl-C. We stop it, with its kernel and its solvers.
            process = subprocess.Popen(
                command, stdout=stream, stderr=stream, env=self.environment, start_new_session=True
            )
            try:
                self._wait(process, lesson.name)
            except BaseException:
                kill_tree(process.pid)
                process.wait()
                raise
        if not process.returncode:
            return ""
        cells = nbformat.read(executed, 4).cells if executed.exists() else []
        outputs = [output for cell in cells for output in cell.get("outputs", ())]
        errors = [f"{output.ename}: {output.evalue}" for output in outputs if output.output_type == "error"]
        last_words = log.read_text(encoding="utf-8", errors="replace").strip().rpartition("\n")[2]
        return f"{lesson.name}: {errors[0] if errors else last_words}"
