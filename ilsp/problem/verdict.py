"""What the checker reports."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import InvalidPlanError


@dataclass(frozen=True)
class Violation:
    rule: str
    detail: str
    job: str | None = None
    step: int | None = None
    machine: str | None = None
    period: int | None = None

    def __str__(self) -> str:
        place = {"job": self.job, "step": self.step, "machine": self.machine, "period": self.period}
        where = ", ".join(f"{key} {value!r}" for key, value in place.items() if value is not None)
        return ": ".join(filter(None, [self.rule, where, self.detail]))


@dataclass(frozen=True, repr=False)
class Verdict:
    """What `check` found. It is true when the plan is valid."""

    violations: tuple[Violation, ...]
    overtime_cost: float
    tardiness_cost: float
    setup_cost: float = 0.0
    holding_cost: float = 0.0

    @property
    def valid(self) -> bool:
        return not self.violations

    @property
    def cost(self) -> float:
        return self.overtime_cost + self.tardiness_cost + self.setup_cost + self.holding_cost

    def require(self) -> Verdict:
        """Raise `InvalidPlanError` unless the plan is valid."""
        if not self.valid:
            raise InvalidPlanError(str(self))
        return self

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        if self.valid:
            parts = {"tardiness": self.tardiness_cost, "overtime": self.overtime_cost}
            parts |= {k: v for k, v in (("set-ups", self.setup_cost), ("holding", self.holding_cost)) if v}
            return f"valid, cost {self.cost:,.2f} ({', '.join(f'{k} {v:,.2f}' for k, v in parts.items())})"
        return "\n".join([f"invalid, {len(self.violations)} violation(s)", *map(str, self.violations)])
