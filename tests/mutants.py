"""Change each solution in small ways, and list what passes: python tests/mutants.py [EXERCISE ...]"""

import ast
import copy
import linecache
import re
import sys
import tomllib
from unittest import mock

import nbformat
from ilsp.course.kit import EXERCISES

from conftest import AMPLE, NOTEBOOKS, ROOT
from ilsp.course import guard, mark
from ilsp_classroom.materials import solution_of

ASKED = {
    exercise: (path, function)
    for path in NOTEBOOKS
    for cell in nbformat.read(path, 4).cells
    for exercise, function in re.findall(r'mark\("([\w.]+)", (\w+)\)', cell.source)
}
SURVIVORS = tomllib.loads((ROOT / "tests" / "survivors.toml").read_text(encoding="utf-8"))
"""Exercise -> mutant -> why it is right after all."""

TURNED = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
TURNED |= {
    ast.LtE: ast.GtE,
    ast.GtE: ast.LtE,
    ast.Lt: ast.Gt,
    ast.Gt: ast.Lt,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
}
INDICES = ("t", "h", "r", "u", "t2")
ENDLESS = 5
"""Seconds after which a mutant that solves no model is in an endless loop."""


def source(exercise):
    lesson = ASKED[exercise][0]
    return (lesson.parent / solution_of(lesson.stem)).read_text(encoding="utf-8")


def defined(exercise, text):
    """The function, as from a notebook's cell, whose lines only `linecache` knows."""
    names, file = {}, f"cell-{abs(hash(text))}"
    linecache.cache[file] = len(text), None, text.splitlines(keepends=True), file
    exec(compile(text, file, "exec"), names)
    return names[ASKED[exercise][1]]


def solution(exercise, old="", new=""):
    assert old in source(exercise)
    return defined(exercise, source(exercise).replace(old, new))


def replacements(node):
    """Drop a term, turn a sign, shift an index, or shrink a range."""

    def changed(**fields):
        return type(node)(**dict(ast.iter_fields(node)) | fields)

    def written(form, part):
        return ast.parse(form.format(ast.unparse(part)), mode="eval").body

    if isinstance(node, ast.BinOp | ast.AugAssign) and type(node.op) in TURNED:
        yield changed(op=TURNED[type(node.op)]())
    if isinstance(node, ast.BinOp):
        yield from (node.left, node.right)
    if isinstance(node, ast.BoolOp):
        yield from node.values
    if isinstance(node, ast.UnaryOp):
        yield node.operand
    if isinstance(node, ast.Compare) and type(node.ops[0]) in TURNED:
        yield changed(ops=[TURNED[type(node.ops[0])](), *node.ops[1:]])
    if isinstance(node, ast.Name) and node.id in ("min", "max"):
        yield ast.Name("max" if node.id == "min" else "min")
    if isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Tuple):
        keys = node.slice.elts
        for n in (n for n, key in enumerate(keys) if getattr(key, "id", "") in INDICES):
            for form in ("{} - 1", "max({} - 1, 1)"):  # the second does not fail on the first index
                yield changed(slice=ast.Tuple([*keys[:n], written(form, keys[n]), *keys[n + 1 :]]))
    if isinstance(node, ast.For | ast.comprehension):
        yield from (changed(iter=written(form, node.iter)) for form in ("list({})[1:]", "list({})[:-1]"))
    if isinstance(node, ast.comprehension) and node.ifs:
        yield changed(ifs=[])
    if isinstance(node, ast.Expr | ast.AugAssign):
        yield ast.Pass()


def mutants(exercise):
    """The changed line -> the whole file."""
    tree = ast.parse(source(exercise))
    (function,) = [node for node in tree.body if getattr(node, "name", "") == ASKED[exercise][1]]
    lines, found = ast.unparse(tree).splitlines(), {}
    for node in ast.walk(function):
        for other in replacements(node):
            text = ast.unparse(
                ast.fix_missing_locations(copy.deepcopy(tree, {id(node): copy.deepcopy(other)}))
            )
            for old, new in zip(lines, text.splitlines(), strict=True):
                if old != new:
                    found[f"without {old.strip()}" if new.strip() == "pass" else new.strip()] = text
    return found


def survivors(exercise):
    """How many mutants there are, and those that pass."""
    tried = mutants(exercise)
    solves = EXERCISES[exercise].changes_model or re.search(r"\bm\.|solve", "".join(tried))
    with mock.patch.object(guard, "SECONDS", AMPLE if solves else ENDLESS):
        return len(tried), [
            line for line, text in tried.items() if mark(exercise, defined(exercise, text)).correct
        ]


if __name__ == "__main__":
    total = 0
    for name in sys.argv[1:] or EXERCISES:
        count, passed = survivors(name)
        total += count
        print(f"{name}: {count} mutants, {len(passed)} pass", flush=True)
        for line in passed:
            print(f"    {line}  # {SURVIVORS.get(name, {}).get(line, 'NO REASON')}", flush=True)
    print(f"{total} mutants")
