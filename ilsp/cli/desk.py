"""The files of one command: what it reads, and what it may write."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import addons, files
from ..errors import InputError
from ..problem.instance import Instance
from ..problem.plan import Plan


@dataclass
class Desk:
    instance: Path | None = None
    plan: Path | None = None
    period_length: float | None = None
    encoding: str | None = None
    layout: str | None = None
    force: bool = False
    show: Sequence[str] | None = None

    def __post_init__(self) -> None:
        self.show = self.show and list(filter(None, self.show))  # a bare --show gives one empty name

    def guard(self, target: Path, purpose: str) -> None:
        """No command overwrites its own input. It replaces a user's file only with --force."""
        paths = [path for path in (target, *sorted(target.glob("*.[cCtT][sS][vV]"))) if path.exists()]
        for source in (self.instance, self.plan):
            if source and source.exists() and any(map(source.samefile, paths)):
                cause = "is this command's input, and is not overwritten; choose another name"
                raise InputError(f"{target}: {cause}")
        files.check_place(target)
        if not self.force:
            files.written.require_replaceable(paths, purpose)

    def guard_all(self, targets: Sequence[Path] | None, kind: type) -> None:
        for target in targets or ():
            files.check_target(kind, target)
            self.guard(target, files.PURPOSES[kind])

    def _read(self, path: Path | None, kind: type, **options: Any) -> Any:
        record = path and files.read(path, encoding=self.encoding, **options)
        if path and not isinstance(record, kind):
            raise InputError(f"{path}: format: expected {files.PURPOSES[kind]}")
        return record

    def read(self, outputs: Sequence[Path] | None = None, kind: type = Plan) -> tuple[Any, Any]:
        """Read the inputs, and vet the outputs. Warnings wait, so that an error stands alone."""
        with warnings.catch_warnings(record=True) as caught:
            instance = self._read(
                self.instance, Instance, period_length=self.period_length, layout=self.layout
            )
            plan = self._read(self.plan, Plan)
        self.guard_all(outputs, kind)
        if self.show:
            addons.find("own_columns")(instance, self.show)
        for warning in caught:
            warnings.warn(warning.message, stacklevel=2)
        return instance, plan

    def deliver(self, instance: Instance, plan: Plan, outputs: Sequence[Path] | None) -> None:
        print(plan)
        floor = instance.floor
        if floor > 0 and plan.cost:
            line = f"No plan avoids {floor:,.2f} of this ({floor / plan.cost:.0%}): "
            line += "it is lateness from before a period starts."
            if plan.gap and plan.bound and plan.bound > floor * (1 + 1e-9):
                line += f" Without it the gap is {(plan.cost - plan.bound) / (plan.bound - floor):.1%}."
            print(line)
        failures = []
        for path in sorted(
            outputs or (), key=lambda path: path.suffix.lower() == ".html"
        ):  # a page can crash
            try:
                self.guard(path, files.PURPOSES[Plan])  # she may have changed it while the method ran
                files.write(plan, path, instance, show=self.show)
                print(f"wrote {path}")
            except InputError as error:
                failures.append(str(error))
        if failures:
            raise InputError("\n".join(failures))
        if addons.is_installed():
            addons.find("tell_lateness")(instance, plan)
