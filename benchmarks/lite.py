"""Drive the live site in headless Chromium. `live.py` measures with this, and the tests use it too."""

import json
import math
import os
import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import sync_playwright
from scipy import sparse

from ilsp.solvers.compiled import solve_matrix
from ilsp.solvers.matrix import Matrix
from ilsp.solvers.request import Request

_PANEL = "window.jupyterapp.shell.currentWidget"
_RECORDER = """
def _record():
    from ilsp.solvers import compiled
    solve, proofs = compiled.solve_matrix, []

    def recording(solver, request):
        answer, m = solve(solver, request), request.matrix
        if answer.status in ("optimal", "infeasible"):
            arrays = [m.cost, m.row_low, m.row_high, m.low, m.high, m.integer]
            arrays += [m.A.data, m.A.indices, m.A.indptr]
            cost = None if answer.values is None else float(m.cost @ answer.values + m.constant)
            proofs.append([cost, m.constant, *(array.tolist() for array in arrays)])
        return answer

    compiled.solve_matrix = recording
    return proofs

_proofs = _record()
"""


@dataclass
class Visit:
    """One student's browser. `sent` has the size of each file served, and `strays` any other request."""

    page: Any
    site: str
    sent: dict[str, int]
    strays: list[str] = field(default_factory=list)

    def open(self, lesson: str) -> None:
        self.page.goto(f"{self.site}/live/lab/index.html?path=notebooks/{lesson}.ipynb")
        self.wait_for_notebook(lesson)

    def add_file(self, path: Path) -> None:
        """Put a file beside the lessons."""
        with self.page.expect_file_chooser() as chooser:
            self.page.get_by_title("Upload Files").click()
        chooser.value.set_files(path)
        self.page.locator(".jp-DirListing-itemText", has_text=path.name).wait_for()

    def upload(self, path: Path) -> None:
        """Add a notebook, and open it."""
        self.add_file(path)
        self.page.locator(".jp-DirListing-itemText", has_text=path.name).dblclick()
        self.wait_for_notebook(path.stem)

    def wait_for_notebook(self, lesson: str) -> None:
        shown = f"window.jupyterapp && {_PANEL}?.context?.path.endsWith('{lesson}.ipynb')"
        self.page.wait_for_function(f"() => {shown} && !!{_PANEL}.sessionContext.session?.kernel")

    def command(self, name: str) -> None:
        self.page.evaluate("async name => { await window.jupyterapp.commands.execute(name) }", name)

    def cells(self) -> list[dict[str, Any]]:
        return self.page.evaluate(f"{_PANEL}.content.model.toJSON().cells")

    def scroll_to(self, index: int) -> None:
        self.page.evaluate(f"n => {_PANEL}.content.scrollToItem({_PANEL}.content.activeCellIndex = n)", index)

    def type_into(self, index: int, text: str) -> None:
        """Replace a cell's text, through the keyboard."""
        self.scroll_to(index)
        self.page.locator(".jp-Cell.jp-mod-active .cm-content:visible").click()
        self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.insert_text(text)

    def is_saved(self) -> bool:
        return not self.page.evaluate(f"{_PANEL}.context.model.dirty")

    def run_all(self) -> list[dict[str, Any]]:
        """The code cells, once they have run. Saved outputs are cleared first."""
        self.command("notebook:clear-all-cell-outputs")
        self.command("notebook:run-all-cells")
        return [cell for cell in self.cells() if cell["cell_type"] == "code"]

    def execute(self, code: str) -> str:
        """What some code prints in the notebook's kernel."""
        script = f"""async code => {{
            const parts = [], future = {_PANEL}.sessionContext.session.kernel.requestExecute({{code}});
            future.onIOPub = message => parts.push(message.content.text ?? message.content.evalue ?? "");
            await future.done;
            return parts.join("");
        }}"""
        return self.page.evaluate(script, code)

    def record_proofs(self) -> None:
        self.execute(_RECORDER)

    def proofs_beside_cbc(self) -> list[tuple[float | None, float | None]]:
        """Each optimum that the browser proved, and CBC's on the same model. None means infeasible."""
        pairs = []
        for cost, constant, *lists in json.loads(self.execute("import json; print(json.dumps(_proofs))")):
            prices, row_low, row_high, low, high, integer, *entries = map(np.array, lists)
            rows = sparse.csr_array(tuple(entries), shape=(len(row_low), len(prices)))
            matrix = Matrix(prices, constant, rows, row_low, row_high, low, high, integer)
            answer = solve_matrix("cbc", Request(matrix, time.monotonic() + 900, None, 1))
            assert answer.status in ("optimal", "infeasible"), f"CBC proved nothing: {answer}"
            pairs.append((cost, None if answer.values is None else float(prices @ answer.values + constant)))
        return pairs


@contextmanager
def visiting(site: Path) -> Iterator[Visit]:
    """Serve the site's parent, so that the site has a sub-path. The browser can reach no other host."""
    sent: dict[str, int] = {}

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_: Any) -> None:
            path = Path(self.translate_path(self.path))
            if path.is_file():
                sent[self.path.partition("?")[0]] = path.stat().st_size

    program = os.environ.get("ILSP_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    with (
        ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=str(site.parent))) as server,
        sync_playwright() as playwright,
    ):
        threading.Thread(target=server.serve_forever, daemon=True).start()
        cut_off = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        context = playwright.chromium.launch(executable_path=program, args=[cut_off]).new_context()
        context.set_default_timeout(120_000)
        visit = Visit(context.new_page(), f"http://127.0.0.1:{server.server_port}/{site.name}", sent)
        own = (visit.site.removesuffix(site.name), "blob:", "data:")
        context.on(
            "request", lambda sent: None if sent.url.startswith(own) else visit.strays.append(sent.url)
        )
        visit.page.on("dialog", lambda dialog: dialog.accept())
        try:
            yield visit
        finally:
            server.shutdown()


def agree(one: float | None, other: float | None) -> bool:
    if one is None or other is None:
        return one is other
    return math.isclose(one, other, rel_tol=1e-6, abs_tol=1e-4)


def faults(cells: list[dict[str, Any]]) -> list[str]:
    """Errors and warnings among the outputs. A batch's progress bar is neither."""
    outputs = [output for cell in cells for output in cell["outputs"]]
    texts = [o.get("ename", "") + o.get("evalue", "") for o in outputs]
    lines = [line for o in outputs if o.get("name") == "stderr" for line in o["text"].splitlines()]
    return [text for text in texts + lines if text.strip() and not text.startswith("solves")]
