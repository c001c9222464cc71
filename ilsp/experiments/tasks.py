"""One solve as a self-contained request, and its outcome. Both are plain JSON, so they travel anywhere."""

from __future__ import annotations

import hashlib
import json
import time
from dataclasses import asdict
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import ilsp

from ..files import jsonfile
from ..methods.bounds import KINDS
from ..problem.instance import Instance
from ..problem.plan import Plan

Json = dict[str, Any]
_PRESENTATION = {"_bundled", "charts", "classroom", "course", "experiments", "cli"}

FIXED = ", deliveries fixed"
"""After "lb1" or "lb2", this solves that model with no demand put off. Its value need not be a bound."""


def digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True, default=lambda n: n.item()).encode()).hexdigest()


@cache
def code_version() -> str:
    """A hash of all code that can change a result."""
    package = Path(__file__).parent.parent
    paths = [p for p in package.rglob("*.py") if p.relative_to(package).parts[0] not in _PRESENTATION]
    return digest(sorted(path.read_text(encoding="utf-8") for path in [*paths, Path(__file__)]))[:16]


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
    """`method` is a method of `ilsp.solve`, a kind of `ilsp.bound`, or "stream" with a `plan`.

    For a method, `plan` is its start. `options` go to that function.
    `labels` only become columns of the result.
    """

    def __init__(
        self,
        instance: Instance,
        method: str,
        labels: Json | None = None,
        *,
        plan: Plan | None = None,
        **options: Any,
    ) -> None:
        self.instance, self.method, self.labels, self.plan = instance, method, labels or {}, plan
        self.options: Json = {"solver": "cbc", **options, "time_limit": float(options.get("time_limit", 60))}
        self.options["solver"] = ilsp.solvers.usable(
            self.options["solver"]
        )  # so that no worker says it again

    def request(self) -> Json:
        return {
            "instance": jsonfile.to_data(self.instance),
            "method": self.method,
            "options": self.options,
            "plan": self.plan and jsonfile.to_data(self.plan),
            "versions": versions(self.options["solver"]),
        }


def failure(cause: object) -> Json:
    return {"status": "failed", "note": " ".join(str(cause).split())[:300]}


def _with_deliveries_fixed(instance: Instance, kind: str, options: Json) -> Json:
    from ..models import bounds

    m = {"lb1": bounds.lower_bound_1, "lb2": bounds.lower_bound_2}[kind](instance)
    bounds.fix_deliveries(m)
    result = ilsp.solvers.solve(m, **options)
    return {"status": result.status, "cost": result.objective, "proven": False, "seconds": result.seconds}


def _solve(request: Json) -> Json:
    instance: Any
    plan: Any
    instance, plan = (data and jsonfile.from_data(data) for data in (request["instance"], request["plan"]))
    method, options = request["method"], request["options"]
    if method.endswith(FIXED):
        return _with_deliveries_fixed(instance, method.removesuffix(FIXED), options)
    if method in KINDS:
        result = asdict(ilsp.bound(instance, method, **options))
        return {"cost": result["value"]} | {
            key: result[key] for key in ("status", "bound", "proven", "seconds")
        }
    if method != "stream":
        if method == "search":  # batches set it beside the paper's methods, so it gets their rules
            options = {"threads": 1, "rules": "all" if instance.beyond_paper else "model2"} | options
        plan = ilsp.solve(instance, method, progress=False, start=plan, **options)
    elif plan:
        plan = ilsp.stream(instance, plan, **options)
    else:
        return {"status": "no-plan", "note": "there was no plan to stream"}
    facts = {key: getattr(plan, key) for key in ("status", "cost", "bound", "seconds", "note", "history")}
    return facts | {"plan": jsonfile.to_data(plan)}


def execute(text: str) -> str:
    """Run a request on one core. An error becomes the outcome, so that the batch goes on."""
    began, request = time.monotonic(), json.loads(text)
    try:
        if (here := versions(request["options"]["solver"])) != request["versions"]:
            raise RuntimeError(f"this worker has other versions than the client: {here}")
        outcome = _solve(request)
    except ilsp.NoPlanError as error:
        status = "infeasible" if error.proven else "no-plan"
        outcome = {
            "status": status,
            "note": " ".join(str(error).split()),
            "seconds": time.monotonic() - began,
        }
    except Exception as error:
        outcome = failure(f"{type(error).__name__}: {error}")
    return json.dumps(outcome)
