"""Which formulas of a workbook depend on some cells. Nothing is calculated here."""

import re
from collections.abc import Iterator, Mapping
from functools import cache

from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError
from openpyxl.utils.cell import range_boundaries

from .edits import Cell

Place = tuple[str, Cell]  # the sheet's name in lower case, and a cell
Area = tuple[str, range, range]  # a sheet, and some of its rows and columns
Names = Mapping[str, str]  # a defined name or a table's name, in lower case -> what it stands for

_ALL = range(2**21)
_ANYWHERE: Area = ("", _ALL, _ALL)
_RANGE = re.compile(
    r"\$?[A-Z]{1,3}\$?\d+(:\$?[A-Z]{1,3}\$?\d+)?|\$?[A-Z]{1,3}:\$?[A-Z]{1,3}|\$?\d+:\$?\d+", re.I
)


def _area(sheet: str, reference: str) -> Area:
    left, top, right, bottom = range_boundaries(reference)
    return sheet, range(top, bottom + 1) if top else _ALL, range(left - 1, right) if left else _ALL


def _areas(formula: str, place: Place, names: Names) -> Iterator[Area]:
    """What a formula reads. If we cannot tell, that is every cell."""
    try:
        tokens = Tokenizer(f"={formula}").items
    except TokenizerError:
        yield _ANYWHERE
        return
    for token in tokens:
        if token.type == Token.FUNC and token.value.upper() in ("INDIRECT(", "OFFSET("):
            yield _ANYWHERE
        if token.subtype != Token.RANGE or token.value.startswith("["):  # that is another file
            continue
        sheet, _, reference = token.value.rpartition("!")
        name = reference.partition("[")[0].casefold()
        if name in names:
            others = {key: value for key, value in names.items() if key != name}
            for area in _areas(names[name], place, others):
                row = place[1][0]
                yield (area[0], range(row, row + 1), area[2]) if "#This Row" in reference else area
        elif _RANGE.fullmatch(reference) and ":" not in sheet:
            yield _area(sheet.strip("'").replace("''", "'").casefold() or place[0], reference)
        else:
            yield _ANYWHERE


def depending_on(changed: set[Place], formulas: Mapping[Place, str], names: Names) -> set[Place]:
    """The formulas that read a changed cell, directly or through other formulas."""
    waiting = {place: set(_areas(formula, place, names)) for place, formula in formulas.items()}
    found: set[Place] = set()
    while changed:

        @cache
        def is_hit(area: Area, changed: frozenset[Place] = frozenset(changed)) -> bool:
            sheet, rows, columns = area
            return any(sheet in ("", own) and row in rows and c in columns for own, (row, c) in changed)

        changed = {
            place for place, areas in waiting.items() if place not in found and any(map(is_hit, areas))
        }
        found |= changed
    return found
