"""Finding the job, the machine or the family that a cell names."""

from collections import defaultdict
from collections.abc import Collection

from ilsp.errors import suggestion

from ..cells import text
from .table import Table

MOST_ERRORS = 100


class Names:
    """Find a name as typed, or else the one name that differs only in case or spacing."""

    def __init__(self, kind: str, names: Collection[str], complete: bool) -> None:
        self.kind = kind
        self.names = set(names)
        self.complete = complete
        self.folded = defaultdict(list)
        for name in names:
            self.folded[text.fold(name)].append(name)

    def find(self, table: Table, row: int, column: str = "", cure: str = "") -> str | None:
        column = column or self.kind
        name = table.name(row, column)
        if name is None or name in self.names:
            return name
        alike = self.folded.get(text.fold(name), [])
        if len(alike) == 1:
            return alike[0]
        if alike:
            table.fail(row, column, f"{name!r} may mean {' or '.join(map(repr, alike))}")
        elif self.complete and len(table.errors) < MOST_ERRORS:
            padded = [other for other in self.names if other.lstrip("0") == name.lstrip("0")]
            hint = (
                f" (did you mean {padded[0]!r}? Format the column as text)"
                if padded
                else suggestion(name, self.names)
            )
            table.fail(row, column, f"unknown {self.kind} {name!r}{hint}{cure}")
        return None
