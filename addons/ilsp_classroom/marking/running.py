"""Run a hand-in so that a cell which never ends, or kills its kernel, costs only its own task."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat.v4 import new_output

from ilsp.errors import SolverError

from .repair import cells_by_id, grading, is_test, runs_apart

MOST_OUTPUT = 200_000
"""The characters that are kept of a cell's output."""

_SOLUTIONS = Path(__file__).parent.parent / "assignments"
_FIRST = "del fence\nfrom sys import exit, exit as quit"  # those of IPython would end the kernel a cell later
_REASONS = {
    "NotImplementedError": "is not answered",
    "AssertionError": "gives a wrong result",
    "CellTimeoutError": "ran out of time",
    "DeadKernelError": "ended its Python process",
    "SolutionsAreClosed": "tried to load the solutions",
}


class _Client(NotebookClient):
    def output(self, outs: list[Any], msg: dict[str, Any], display_id: Any, cell_index: int) -> Any:
        """nbgrader would take a mere warning for a failure, so all text goes to stdout.

        Only plain text and pictures are kept, so that no script of a hand-in runs on a feedback page.
        """
        content = msg["content"]
        if msg["msg_type"] == "stream":
            content.update(name="stdout", text=content["text"][:MOST_OUTPUT])
        if "data" in content:
            content["data"] = {k: v for k, v in content["data"].items() if k in ("text/plain", "image/png")}
        if msg["msg_type"] == "error" or len(str(outs)) < MOST_OUTPUT:
            return super().output(outs, msg, display_id, cell_index)
        return None


def _error(cell: Any) -> Any:
    return next((out for out in cell.get("outputs", ()) if out.output_type == "error"), None)


def _attempt(notebook: Any, waiting: list[int], seconds: int, course: Path) -> bool:
    """Run the waiting cells in a new kernel, and say whether it got to the end.

    A test that has run is taken off the list, and so is a cell that hangs or crashes.
    """
    with tempfile.TemporaryDirectory(prefix="ilsp-") as folder:
        this_python = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        client: Any = _Client(notebook, this_python, timeout=seconds, allow_errors=True, record_timing=False)
        client.shutdown_kernel = "immediate"
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}

        def prepare(code: str) -> Any:
            reply = client.wait_for_reply(client.kc.execute(code, silent=True, stop_on_error=False))
            return reply["content"]

        with client.setup_kernel(cwd=folder, cleanup_kc=True, **quiet):
            closed = [str(_SOLUTIONS), str(course.resolve())]
            reply = prepare(f"from {__package__} import fence\nfence.close({closed!r})\n{_FIRST}")
            if reply["status"] != "ok":
                raise SolverError(f"the kernel cannot load ilsp: {reply['evalue']}")

            def in_kernel(function: str) -> None:
                prepare(f"__import__('importlib').import_module('{__package__}.kernel').{function}()")

            for index in list(waiting):
                cell = notebook.cells[index]
                try:
                    if is_test(cell):
                        waiting.remove(index)
                    if runs_apart(cell):
                        in_kernel("begin_test")
                    client.execute_cell(cell, index)
                    if runs_apart(cell):
                        in_kernel("end_test")
                    if grading(cell).get("grade_id") == "given":
                        in_kernel("end_of_sheet")
                except (CellTimeoutError, DeadKernelError) as error:
                    name = type(error).__name__
                    text = f"This cell {_REASONS[name]}. The limit is {seconds} seconds for each cell."
                    cell.outputs.append(new_output("error", ename=name, evalue=text, traceback=[text]))
                    waiting[:] = [other for other in waiting if other != index]
                    return False
    return True


def _hide_folders(notebook: Any, course: Path) -> None:
    """Tracebacks and warnings name files, and the student need not know the lecturer's folders."""
    home = str(Path.home())
    places: list[str | Path] = [
        course,
        _SOLUTIONS.parents[2],
        tempfile.gettempdir(),
        home,
        sys.prefix,
        sys.base_prefix,
        *sys.path,
    ]
    folders = {str(form) for place in map(Path, places) for form in (place.absolute(), place.resolve())}
    folders = {folder for folder in folders if Path(folder).name}
    folders |= {folder.replace(home, "~", 1) for folder in folders} - {"~"}  # as IPython shortens them
    folders |= {repr(folder)[1:-1] for folder in folders}
    pattern = re.compile("|".join(map(re.escape, sorted(folders, key=len, reverse=True))))

    def hidden(value: Any) -> Any:
        if isinstance(value, list):
            return [hidden(line) for line in value]
        return pattern.sub("…", value)

    for output in (output for cell in notebook.cells for output in cell.get("outputs", ())):
        for holder in (output, output.get("data", {})):
            for key in holder.keys() & {"text", "text/plain", "evalue", "traceback"}:
                holder[key] = hidden(holder[key])


def run(notebook: Any, seconds: int, course: Path) -> None:
    """Fill in the outputs."""
    waiting = [index for index, cell in enumerate(notebook.cells) if cell.cell_type == "code"]
    while not _attempt(notebook, waiting, seconds, course):
        pass
    broken = _error(cells_by_id(notebook).get("given", {}))
    if broken:
        raise SolverError(f"the sheet's own code fails on this computer: {broken.ename}: {broken.evalue}")
    _hide_folders(notebook, course)


def reason(cells: dict[str, Any], task: str) -> str:
    """Why the test of a task has failed, or an empty text if it has not."""
    error = _error(cells.get(f"{task}-test", {}))
    if error is None:
        return ""
    if error.ename in ("NameError", "NotImplementedError"):  # the answer's own cell may know why
        error = _error(cells.get(task, {})) or error
    return _REASONS.get(error.ename, f"raised {error.ename}")
