"""Runs in the kernel of a hand-in. It keeps the student's code and the tests out of each other's way."""

import ast
import sys
from types import ModuleType
from typing import Any
from unittest.mock import MagicMock

from IPython import get_ipython

_shell: Any = get_ipython()
_hers = _shell.user_module
_given: dict[str, Any] = {}


class _GoOn(ast.NodeTransformer):
    """A line that works only on her computer must not stop the lines after it, which may hold her answer."""

    def visit_Module(self, cell: ast.Module) -> ast.Module:
        if _shell.user_module is _hers:
            cell.body[:-1] = map(self._guarded, cell.body[:-1])
        return cell

    def _guarded(self, statement: ast.stmt) -> ast.stmt:
        if isinstance(statement, ast.ImportFrom) and statement.module == "__future__":
            return statement
        guard: Any = ast.parse("try: pass\nexcept Exception: get_ipython().showtraceback()").body[0]
        guard.body = [statement]
        return guard


def end_of_sheet() -> None:
    """The sheet's own cells have run, and hers come next. Whatever she asks of Colab does nothing."""
    _given.update(vars(_hers))
    _shell.ast_transformers.append(_GoOn())
    colab = MagicMock()
    sys.modules.setdefault("google", ModuleType("google")).colab = colab  # type: ignore[attr-defined]
    for part in ("", ".files", ".drive", ".output", ".userdata"):
        sys.modules[f"google.colab{part}"] = colab


def _switch_to(module: ModuleType) -> None:
    _shell.user_module = module
    _shell.user_ns = vars(module)


def begin_test() -> None:
    """A test gets a copy of her names, in which the sheet's names mean what the sheet made them."""
    apart = ModuleType("__main__")
    vars(apart).update(vars(_hers) | _given)
    _switch_to(apart)


def end_test() -> None:
    """She may use the names that a test has made, but they replace none of hers."""
    for name, value in _shell.user_ns.items():
        vars(_hers).setdefault(name, value)
    _switch_to(_hers)
