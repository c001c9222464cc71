"""One solve of a batch. Its outcome is plain JSON, so that it can be stored."""

import hashlib
import json
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import ilsp

from .. import addons
from ..errors import InputError
from ..files import jsonfile
from ..methods.bounds import KINDS, Bound
from ..problem.instance import Instance
from ..problem.plan import Plan

Json = dict[str, Any]
_PRESENTATION = {"_bundled", "charts", "cli", "course", "experiments", "handouts"}


def digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True, default=lambda n: n.item()).encode()).hexdigest()


@cache
def code_version() -> str:
    """A hash of all code that can change a result."""
    paths = [Path(__file__)]
    for root in addons.folders("ilsp", "ilsp_planner"):
        paths += [path for path in root.rglob("*.py") if path.relative_to(root).parts[0] not in _PRESENTATION]
    return digest(sorted(path.read_text(encoding="utf-8") for path in paths))[:16]


@cache
def _installed(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "absent"


def versions(solver: str) -> dict[str, str]:
    libraries = {name: _installed(name) for name in ("pyomo", "highspy", "numba", "numpy")}
    return {
        "ilsp": ilsp.__version__,
        "code": code_version(),
        "solver": ilsp.solvers.version(solver),
    } | libraries


class Task:
    """`method` is a method of `ilsp.solve`, a kind of `ilsp.bound`, "stream" with a `plan`, or a function.

    For a method, `plan` is its start, and `options` go to `ilsp.solve`. A function is called as
    `function(instance, **options)`. It returns a plan, or the result of `ilsp.solvers.solve`.
    `labels` only become columns of the result.
    """

    def __init__(
        self,
        instance: Instance,
        method: str | Callable[..., Any],
        labels: Json | None = None,
        *,
        plan: Plan | None = None,
        **options: Any,
    ) -> None:
        self.instance = instance
        self.labels = labels or {}
        self.plan = plan
        self.options: Json
        self.solver = ilsp.solvers.usable(options.get("solver", "cbc"))  # so that no worker warns again
        if isinstance(method, str):
            self.function = None
            self.method = method
            self.options = options | {
                "solver": self.solver,
                "time_limit": float(options.get("time_limit", 60)),
            }
        elif callable(method):
            self.function = method
            self.method = getattr(method, "__name__", type(method).__name__)
            self.options = options | ({"plan": plan} if plan else {})
        else:
            raise InputError(f"method: expected a name or a function, not a {type(method).__name__}")
        self.versions = versions(self.solver)

    def key(self) -> str:
        """A hash of everything that could change the result."""
        call: Any = [self.method, self.options]
        if self.function:
            from .fingerprint import fingerprint  # a browser lacks its library, and stores nothing

            call = fingerprint(self.function, self.options)
        plan = self.plan and jsonfile.to_data(self.plan)
        return digest([jsonfile.to_data(self.instance), call, plan, self.versions])

    def answer(self) -> Any:
        instance = self.instance
        options = self.options
        if self.function:
            return self.function(instance, **options)
        if self.method in KINDS:
            return ilsp.bound(instance, self.method, **options)
        if self.method == "stream":
            if self.plan is None:
                raise ilsp.NoPlanError("there was no plan to stream")
            return ilsp.stream(instance, self.plan, **options)
        if self.method == "search":  # batches set it beside the paper's methods, so it gets their rules
            options = {"threads": 1, "rules": "all" if instance.beyond_paper else "model2"} | options
        return ilsp.solve(instance, self.method, progress=False, start=self.plan, **options)


def failure(cause: object) -> Json:
    return {"status": "failed", "note": " ".join(str(cause).split())[:300]}


def _facts(task: Task, answer: Any) -> Json:
    if isinstance(answer, Bound):
        return {"cost": answer.value} | _fields(answer, "status", "bound", "proven", "seconds")
    if isinstance(answer, ilsp.solvers.Result):
        return {"cost": answer.objective} | _fields(answer, "status", "bound")
    if not isinstance(answer, Plan):
        raise InputError(f"the function must return a plan or a solver's result, not {type(answer).__name__}")
    plan = replace(answer, cost=ilsp.check(task.instance, answer).require().cost)
    facts = _fields(plan, "status", "cost", "bound", "note", "history") | {"plan": jsonfile.to_data(plan)}
    return facts if task.function else facts | _fields(plan, "seconds")


def _fields(answer: Any, *names: str) -> Json:
    return {name: getattr(answer, name) for name in names}


def execute(task: Task) -> Json:
    """Run a task on one core. An error becomes the outcome, so that the batch goes on."""
    began = time.monotonic()
    try:
        here = versions(task.solver)
        if here != task.versions:
            raise RuntimeError(f"this worker has other versions than the client: {here}")
        ilsp.solvers.prepare(task.solver)
        began = time.monotonic()
        facts = _facts(task, task.answer())
    except ilsp.NoPlanError as error:
        facts = {"status": "infeasible" if error.proven else "no-plan", "note": " ".join(str(error).split())}
    except Exception as error:
        return failure(f"{type(error).__name__}: {error}")
    return json.loads(json.dumps({"seconds": time.monotonic() - began} | facts))
