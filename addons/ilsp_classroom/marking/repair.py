"""Rebuild a hand-in from the sheet as it was handed out, and the cells that the student wrote.

Her cells keep their sequence. So it does not matter which cells she has copied, moved, merged or deleted.
"""

import copy
import re
from typing import Any

from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

Cell = Any


def grading(cell: Cell) -> dict[str, Any]:
    found = cell.get("metadata", {}).get("nbgrader")
    return found if isinstance(found, dict) else {}


def is_test(cell: Cell) -> bool:
    return bool(grading(cell).get("grade") and not grading(cell).get("solution"))


def runs_apart(cell: Cell) -> bool:
    """A test, or her changed copy of one."""
    return is_test(cell) or cell.metadata.get("ilsp", {}).get("changed_test", False)


def _defines(cell: Cell, name: str) -> bool:
    return bool(re.search(rf"^def {re.escape(name)}\s*\(", cell.source, re.MULTILINE))


def _squeezed(cell: Cell) -> str:
    return "".join(cell.source.split())


def identify(cell: Cell, sheet: dict[str, Cell]) -> str:
    """The id of the sheet's cell that this one stands for, or an empty text if it is the student's own."""
    clues = [
        *(name for name, ours in sheet.items() if grading(ours).get("solution") and _defines(cell, name)),
        grading(cell).get("grade_id"),
        cell.get("id"),
        *(name for name, ours in sheet.items() if _squeezed(ours) == _squeezed(cell)),
    ]
    return next((name for name in clues if isinstance(name, str) and name in sheet), "")


def cells_by_id(notebook: Any) -> dict[str, Cell]:
    return {grading(cell).get("grade_id") or cell.id: cell for cell in notebook.cells}


def _own_cell(cell: Cell, name: str, sheet: dict[str, Cell]) -> Cell | None:
    """A clean copy of what she wrote. An answer gets back the type that its cell had."""
    if not cell.source.strip() or any(_squeezed(ours) == _squeezed(cell) for ours in sheet.values()):
        return None
    is_answer = name and grading(sheet[name]).get("solution") and (name == "memo" or _defines(cell, name))
    if (sheet[name] if is_answer else cell).cell_type == "code":
        return new_code_cell(
            cell.source, metadata={"ilsp": {"changed_test": bool(name) and is_test(sheet[name])}}
        )
    own = new_markdown_cell(re.sub("<(?=[A-Za-z/!?])", "&lt;", cell.source))  # no tag runs on a feedback page
    own.update({key: cell[key] for key in ("attachments",) if key in cell})
    return own


def repaired(handin: Any, released: Any) -> tuple[Any, list[str]]:
    """The notebook to mark, and what was mended."""
    sheet = cells_by_id(released)
    names = [identify(cell, sheet) for cell in handin.cells]
    kept = [_own_cell(cell, name, sheet) for cell, name in zip(handin.cells, names, strict=True)]
    own = {n: cell for n, cell in enumerate(kept) if cell}
    if "memo" in sheet and "memo" not in (names[n] for n in own):  # she may have written it in a new cell
        begins = names.index("memo-text") if "memo-text" in names else 0
        for n in (n for n in own if n > begins and own[n].cell_type == "markdown"):
            names[n] = "memo"

    placed: dict[Any, Cell] = {(n, 0): cell for n, cell in own.items()}  # in the sequence of the keys
    first_task = min(number for number, cell in enumerate(sheet.values()) if grading(cell).get("solution"))
    for number, (name, ours) in enumerate(sheet.items()):
        task = name.removesuffix("-test").removesuffix("-text")
        hers = [n for n in own if names[n] == task or _defines(own[n], task)]
        there = [n for n, other in enumerate(names) if other == name]
        end = len(names)
        answers = [n for n in hers if names[n] == name and own[n].cell_type == ours.cell_type]
        if number < first_task - 1:
            place: tuple[float, int] = (-1, number)
        elif grading(ours).get("solution") and answers:
            parts = answers if ours.cell_type == "markdown" else answers[-1:]
            ours = copy.deepcopy(ours)
            ours.source = "\n\n".join(placed.pop((n, 0)).source for n in parts)
            ours.update({key: own[parts[-1]][key] for key in ("attachments",) if key in own[parts[-1]]})
            place = (parts[-1], 0)
        elif is_test(ours) and hers:  # after her answer, and after the helpers that follow it
            later = (n for n in range(max(hers) + 1, end) if names[n] and names[n] != task)
            place = (next(later, end) - 0.5, number)
        else:  # an empty answer must not overwrite one that she wrote elsewhere
            place = (min([*there, *hers], default=end) - 0.25, number)
        placed[place] = copy.deepcopy(ours)

    graded = [name for name, cell in sheet.items() if grading(cell).get("solution") or is_test(cell)]
    damaged = [name for name in graded if names.count(name) != 1]
    remarks = [f"cells that were missing or there twice were mended: {', '.join(damaged)}"] if damaged else []
    return new_notebook(cells=[placed[key] for key in sorted(placed)], metadata=released.metadata), remarks
