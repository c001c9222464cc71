"""Put computed sentences into a notebook, and try a plan in another shop."""

import base64
import html
from dataclasses import replace
from pathlib import Path

from IPython.display import display

from ilsp import addons
from ilsp.charts.display import say
from ilsp.methods.clock import THREADS
from ilsp.problem.checker import check
from ilsp.problem.instance import Instance
from ilsp.problem.plan import Plan
from ilsp.schedules.arrays import Arrays
from ilsp.schedules.plans import from_plan, unchecked_plan


def download(path: Path) -> None:
    """Show a link that saves this file on the reader's computer, wherever the notebook runs."""
    content = base64.b64encode(path.read_bytes()).decode()
    name = html.escape(path.name)
    link = f'<a download="{name}" href="data:application/octet-stream;base64,{content}">Download {name}</a>'
    display({"text/html": link, "text/plain": path.name}, raw=True)


def has_search(otherwise: str = "this cell is skipped") -> bool:
    """Can `search` run here? If not, tell the reader, and what happens instead."""
    missing = not addons.is_installed() or addons.find("obstacle")()
    if missing:
        place = "this computer" if THREADS else "a browser"
        say(f"*The compiled `search` needs Numba, which {place} lacks, so {otherwise}.*")
    return not missing


def follow(instance: Instance, plan: Plan, made_for: Instance) -> Plan:
    """Keep the lots, sequences and delivery periods of a plan that was `made_for` other unit times.

    Every lot starts as early as it can at the speeds of `instance`.
    """
    schedule = from_plan(Arrays.of(made_for.extended(plan.extra_periods)), plan)
    arrays = Arrays.of(instance.extended(plan.extra_periods))
    timed = replace(unchecked_plan(arrays, schedule), method=plan.method, extra_periods=plan.extra_periods)
    return replace(timed, cost=check(instance, timed).require().cost)
