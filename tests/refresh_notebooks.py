"""Run notebooks and save their outputs: python tests/refresh_notebooks.py [NN ...]"""

import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from ilsp.files.atomic import write_file

if __name__ == "__main__":
    folder = Path(__file__).parent.parent / "notebooks"
    for path in sorted(folder.glob("*.ipynb")):
        if path.name[:2] in (sys.argv[1:] or [path.name[:2]]):
            began, notebook = time.monotonic(), nbformat.read(path, 4)
            client = NotebookClient(notebook, record_timing=False, coalesce_streams=True)
            client.execute(cwd=folder)
            write_file(path, nbformat.writes(notebook) + "\n")
            print(
                f"{path.name}: {time.monotonic() - began:.0f} s, {path.stat().st_size // 1000} kB", flush=True
            )
