"""A profile is a TOML file of notebook parameters. This reads one, and checks it against the notebooks."""

import ast
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat

from ilsp.datasets import bundled
from ilsp.errors import InputError, suggestion
from ilsp.files import decoding


@dataclass(frozen=True)
class Lesson:
    """A notebook of the course. Its metadata says which parts of the report it reads and writes."""

    name: str
    notebook: Any
    path: Path | None = None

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
    def reads(self) -> list[str]:
        """The runs of other notebooks that this one needs."""
        return self.notebook.metadata.get("ilsp", {}).get("reads", [])

    @property
    def defaults(self) -> dict[str, Any]:
        lines: list[Any] = [line for cell in self.cells("parameters") for line in ast.parse(cell.source).body]
        values = [line for line in lines if not isinstance(line.value, ast.Call)]  # not `declared = dir()`
        return {line.targets[0].id: ast.literal_eval(line.value) for line in values}


def read_lesson(path: Path) -> Lesson:
    try:
        return Lesson(path.stem, nbformat.read(path, 4), path)
    except ValueError as error:
        raise InputError(f"{path}: not a readable notebook: {error}") from None


def lessons(folder: Path | None) -> list[Lesson]:
    found = [
        read_lesson(path) for path in sorted((folder or bundled("notebooks")).glob("[0-9][0-9]*-*.ipynb"))
    ]
    if not found:
        raise InputError(f"{folder}: holds no numbered notebooks")
    return found


def course(folder: Path | None) -> list[Lesson]:
    """The numbered lessons, and the primers after the first."""
    found = lessons(folder)
    primers = sorted((folder or bundled("notebooks")).glob("primer*.ipynb"))
    return [found[0], *map(read_lesson, primers), *found[1:]]


def read(
    profile: str, all_lessons: list[Lesson], overrides: dict[str, Any]
) -> tuple[str, dict[str, dict[str, Any]]]:
    """Return the profile's description, and all parameters of each lesson but `out`."""
    from ilsp.course.kit.parameters import check_value  # the kit loads Pyomo and Altair

    shipped = {path.stem: path for path in (bundled("data") / "profiles").glob("*.toml")}
    path = shipped.get(profile, Path(profile))
    if not path.is_file():
        raise InputError(
            f"profile: {profile!r} is neither a file nor one of "
            f"{', '.join(sorted(shipped))}{suggestion(profile, shipped)}"
        )
    try:
        data = tomllib.loads(decoding.decode(decoding.read_bytes(path), path.name))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{profile}: not valid TOML: {error}") from None
    description = f"Profile {path.stem}. {data.pop('description', '')}".strip()
    defaults = {
        lesson.name: {k: v for k, v in lesson.defaults.items() if k != "out"} for lesson in all_lessons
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
            check_value(key, value, known[section][key], f"{profile}: [{section}] {key}")

    parameters = {}
    for name, values in defaults.items():
        shared = {key: value for key, value in data.get("all", {}).items() if key in values}
        chosen = values | shared | data.get(name, {})
        for key in values:
            option = "time_limit" if key.endswith("time_limit") else key
            if overrides.get(option) is not None:
                check_value(key, overrides[option], values[key], f"--{option.replace('_', '-')}")
                chosen[key] = overrides[option]
        parameters[name] = chosen
    changed = [f"{key} {value}" for key, value in overrides.items() if value is not None]
    if changed:
        description += f" Overridden: {', '.join(changed)}."
    return description, parameters
