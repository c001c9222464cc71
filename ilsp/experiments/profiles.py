"""A profile is a TOML file of notebook parameters. This reads one, and checks it against the notebooks."""

from __future__ import annotations

import ast
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat

from ..datasets import bundled
from ..errors import SOLVERS, InputError, require_choice, require_number, suggestion
from ..files import text
from ..generator import DUE_RULES, parse_size


@dataclass(frozen=True)
class Lesson:
    """A notebook that writes part of the report. Only its cells tagged "report" run for that."""

    name: str
    notebook: Any

    def cells(self, *tags: str) -> list[Any]:
        return [cell for cell in self.notebook.cells if set(tags) & set(cell.metadata.get("tags", ()))]

    @property
    def title(self) -> str:
        lines = [line for cell in self.notebook.cells[:1] for line in cell.source.splitlines()]
        return lines[0].lstrip("# ") if lines else self.name

    @property
    def writes(self) -> list[str]:
        return self.notebook.metadata.get("ilsp", {}).get("writes", [])

    @property
    def defaults(self) -> dict[str, Any]:
        lines: list[Any] = [line for cell in self.cells("parameters") for line in ast.parse(cell.source).body]
        return {line.targets[0].id: ast.literal_eval(line.value) for line in lines}

    def worst_case(self, parameters: dict[str, Any]) -> float:
        """The sum of all time limits, which the notebook's own "budget" cell works out."""
        names: dict[str, Any] = self.defaults | parameters | {"print": lambda *_: None}
        for cell in self.cells("budget"):
            exec(cell.source, names)
        return names.get("worst_case", 0)


def read_lesson(path: Path) -> Lesson:
    try:
        return Lesson(path.stem, nbformat.read(path, 4))
    except ValueError as error:
        raise InputError(f"{path}: not a readable notebook: {error}") from None


def lessons(folder: Path | None) -> list[Lesson]:
    found = [
        read_lesson(path) for path in sorted((folder or bundled("notebooks")).glob("[0-9][0-9]-*.ipynb"))
    ]
    if not found:
        raise InputError(f"{folder}: holds no numbered notebooks")
    return found


def course(folder: Path | None) -> list[Lesson]:
    """The numbered lessons, and the primers after the first."""
    found, primers = lessons(folder), sorted((folder or bundled("notebooks")).glob("primer*.ipynb"))
    return [found[0], *map(read_lesson, primers), *found[1:]]


def _check_value(where: str, key: str, value: Any, default: Any) -> None:
    if key.endswith("solver"):
        require_choice(where, value, SOLVERS)
    elif key == "due_rule":
        require_choice(where, value, DUE_RULES)
    elif isinstance(default, int | float) and not isinstance(default, bool):
        whole = key.endswith(
            ("seed", "seeds", "cases", "replications", "iterations", "periods", "operations")
        )
        require_number(where, value, 0 if key in ("seed", "extra_periods") else 0.001, whole=whole)
    elif type(value) is not type(default) or value == []:
        raise InputError(f"{where}: expected something like {default!r}, not {value!r}")
    for size in (
        value if key.endswith("sizes") and isinstance(default[0], str) else [value] if key == "size" else ()
    ):
        parse_size(size)
    for rule in value if key == "readings" else ():
        require_choice(where, rule, DUE_RULES)


def read(
    profile: str, all_lessons: list[Lesson], overrides: dict[str, Any]
) -> tuple[str, dict[str, dict[str, Any]]]:
    """Return the profile's description, and each lesson's parameters."""
    shipped = {path.stem: path for path in (bundled("data") / "profiles").glob("*.toml")}
    path = shipped.get(profile, Path(profile))
    if not path.is_file():
        raise InputError(
            f"profile: {profile!r} is neither a file nor one of "
            f"{', '.join(sorted(shipped))}{suggestion(profile, shipped)}"
        )
    try:
        data = tomllib.loads(text.decode(text.read_bytes(path), path.name))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{profile}: not valid TOML: {error}") from None
    description = f"Profile {path.stem}. {data.pop('description', '')}".strip()
    defaults = {
        lesson.name: {k: v for k, v in lesson.defaults.items() if k != "out"}
        for lesson in all_lessons
        if lesson.writes
    }
    known = defaults | {"all": {key: value for values in defaults.values() for key, value in values.items()}}
    for section, values in data.items():
        if section not in known or not isinstance(values, dict):
            raise InputError(
                f"{profile}: {section!r} is not a known section{suggestion(section, [*known, 'description'])}"
            )
        for key, value in values.items():
            if key not in known[section]:
                raise InputError(
                    f"{profile}: [{section}] has no parameter {key!r}{suggestion(key, known[section])}"
                )
            _check_value(f"{profile}: [{section}] {key}", key, value, known[section][key])

    parameters = {}
    for name, values in defaults.items():
        chosen = {key: value for key, value in data.get("all", {}).items() if key in values} | data.get(
            name, {}
        )
        for key in values:
            option = "time_limit" if key.endswith("time_limit") else key
            if overrides.get(option) is not None:
                _check_value(f"--{option.replace('_', '-')}", key, overrides[option], values[key])
                chosen[key] = overrides[option]
        parameters[name] = chosen
    if changed := [f"{key} {value}" for key, value in overrides.items() if value is not None]:
        description += f" Overridden: {', '.join(changed)}."
    return description, parameters
