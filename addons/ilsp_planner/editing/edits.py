"""The cells that are to change, collected table by table."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from ilsp.errors import InputError

from ..cells import text
from ..sheets.table import Table

Cell = tuple[int, int]  # its row from 1, and its column from 0


class Edits:
    """A new value is a number, a text or a date. None empties the cell.

    No row or column is ever removed or inserted. So all that refers to a cell still finds it.
    """

    def __init__(self, tables: Iterable[Table]) -> None:
        self.tables = list(tables)
        self.values: dict[Table, dict[Cell, Any]] = defaultdict(dict)

    def set(self, table: Table, row: int, column: str, value: Any) -> None:
        """A column that the table lacks is added on its right."""
        if column not in table.columns:
            used = [*map(len, table.grid.rows.values()), *(c + 1 for _, c in self.values[table])]
            table.columns[column] = max(used)
            self.values[table][table.top, max(used)] = column
        if (row, table.columns[column]) in table.grid.formulas:
            raise InputError(
                f"{table.place(row, column)}: this cell must change, and its formula cannot be kept; "
                "replace the formula by its value"
            )
        self.values[table][row, table.columns[column]] = (
            text.protect(value) if isinstance(value, str) else value
        )

    def add_row(self, table: Table, values: dict[str, Any]) -> None:
        row = 1 + max([*table.grid.rows, *(row for row, _ in self.values[table])])
        for column, value in values.items():
            self.set(table, row, column, value)

    def empty_rows(self, table: Table, rows: Iterable[int]) -> None:
        """Her own cells of a row go with it, but not her formulas, or a second table beside this one."""
        gone = set(rows)
        used = set(table.columns.values())
        names = [table.columns[key] for key in ("job", "machine") if key in table.columns][:1]
        for row in gone:
            for c in _block(table):
                if table.grid.at(row, c) is not None and (c in used or (row, c) not in table.grid.formulas):
                    self.values[table][row, c] = None
        for c in names:
            self._hand_down(table, gone, c)

    def _hand_down(self, table: Table, gone: Iterable[int], c: int) -> None:
        """An empty name means the one above. So a row that stays may need a name from a row that goes."""
        leader = 0
        for row in table.rows:
            if (row, c) not in table.grid.merged and (row, c) not in table.filled_in:
                leader = row
            elif leader in gone and row not in gone:
                if table.kind == "demands":  # there a name may stand alone, and so stay in its merged cell
                    self.values[table].pop((leader, c), None)
                else:
                    self.values[table][row, c] = table.grid.at(row, c)
                leader = row

    def still_read(self) -> Iterator[tuple[Table, Cell]]:
        """The cells that do not change, and that are a part of the instance."""
        for table in self.tables:
            for cell in ((row, c) for row in table.rows for c in table.columns.values()):
                if cell not in self.values.get(table, ()):
                    yield table, cell


def _block(table: Table) -> range:
    """The table's columns, and the user's own beside them as far as their headings go without a gap."""
    left = min(table.columns.values())
    right = max(table.columns.values())
    while table.grid.at(table.top, left - 1) is not None:
        left -= 1
    while table.grid.at(table.top, right + 1) is not None:
        right += 1
    return range(left, right + 1)
