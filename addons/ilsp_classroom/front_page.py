"""What the site's front page says of each lesson, and the two plans in its picture."""

import re
from typing import Any

from ilsp import datasets
from ilsp.charts.colours import JOBS, LATE
from ilsp.problem.plan import Plan
from ilsp.solving import solve

from .reports.profiles import Lesson


def entry(lesson: Lesson, links: dict[str, str]) -> dict[str, Any]:
    """The question and the length come from the lesson's first cell."""
    cells = lesson.notebook.cells
    opening = cells[0].source if cells else ""
    question = re.search(r"^\*\*(.+?)\*\*$", opening, re.M)
    minutes = re.search(r"Allow (\d+) minutes", opening)
    return {
        "name": lesson.name,
        "title": lesson.title,
        "question": question and question[1],
        "minutes": minutes and minutes[1],
        "needs_search": any("has_search(" in cell.source for cell in cells),
        "links": links,
    }


def two_plans() -> list[dict[str, Any]]:
    """The obvious plan of the course's shop, and the best one with overlapping steps."""
    shop = datasets.example("two-jobs")
    jobs = {job.name: job for job in shop.jobs}
    machines = [machine.name for machine in shop.machines]
    colours = dict(zip(jobs, JOBS, strict=False))

    def drawn(title: str, plan: Plan) -> dict[str, Any]:
        lots = [
            vars(lot) | {"row": machines.index(jobs[lot.job].operations[lot.step - 1].machine)}
            for lot in plan.lots
        ]
        late = []
        for d in plan.deliveries:
            due = jobs[d.job].demands[d.demand - 1].due
            if d.time > due + 0.01:
                late.append({"row": list(jobs).index(d.job), "start": due, "finish": d.time})
        facts = {"machines": machines, "borders": shop.borders, "colours": colours, "red": LATE}
        return {"title": title, "cost": plan.cost, "lots": lots, "late": late} | facts

    return [
        drawn("The obvious plan", solve(shop, "dispatch")),
        drawn("A better plan", solve(shop, "model2", flow="stream")),
    ]
