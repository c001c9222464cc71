"""An instance as tidy tables. A column or a table of format version 2 is there only if it is used."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .records import STEP_FIELDS, WAY_FIELDS

if TYPE_CHECKING:
    from .instance import Instance


def _values(record: object, keys: list[str]) -> list[Any]:
    return [getattr(record, key) for key in keys]


def tables(instance: Instance, every_field: bool = False) -> dict[str, list[list[Any]]]:
    """Each table has its header row first. `every_field` adds what is not used, for a person to fill in."""

    def shown(*keys: str) -> list[str]:
        return [key for key in keys if every_field or key in instance.extensions]

    machines, jobs, lengths = instance.machines, instance.jobs, instance.lengths
    steps = [(job.name, h, op) for job in jobs for h, op in enumerate(job.operations, 1)]
    route = ["machine", "unit_time", "learning_index", *shown(*STEP_FIELDS)]
    order, way = ["period", "quantity", "due", "tardiness_cost", *shown("id")], ["machine", *WAY_FIELDS]
    result: dict[str, list[list[Any]]] = {
        "settings": [
            ["setting", "value"],
            ["name", instance.name],
            ["periods", instance.periods],
            ["period_length", lengths[0]],
        ],
        "machines": [["machine", "overtime_cost", "capacity", "max_overtime"]]
        + [[m.name, m.overtime_cost, m.capacity[0], m.max_overtime[0]] for m in machines],
        "routes": [["job", "step", *route]] + [[name, h, *_values(op, route)] for name, h, op in steps],
        "demands": [["job", *order]] + [[job.name, *_values(d, order)] for job in jobs for d in job.demands],
        "capacity": [["machine", "period", "capacity", "max_overtime"]]
        + [
            [m.name, t, *pair]
            for m in machines
            for t, pair in enumerate(zip(m.capacity, m.max_overtime, strict=True), 1)
            if pair != (m.capacity[0], m.max_overtime[0])
        ],
    }
    optional: dict[str, list[list[Any]]] = {
        "alternatives": [["job", "step", *way]]
        + [[name, h, *_values(other, way)] for name, h, op in steps for other in op.alternatives],
        "jobs": [["job", "release"]] + [[job.name, job.release] for job in jobs if job.release],
        "periods": [["period", "period_length"]]
        + [[t, length] for t, length in enumerate(lengths, 1) if length != lengths[0]],
    }
    return result | {name: rows for name, rows in optional.items() if every_field or len(rows) > 1}
