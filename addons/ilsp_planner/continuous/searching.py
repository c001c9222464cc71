"""From a task to a checked plan: the best first list, the coolings, and the tidying."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ilsp.errors import NoPlanError
from ilsp.methods.clock import THREADS, Clock
from ilsp.problem import limits
from ilsp.problem.checker import check
from ilsp.problem.plan import Plan

from ..dates.dating import spoken_time
from ..search.budget import Budget
from .annealer import Annealer
from .cutting import cut, is_worth_cutting
from .dispatching import copy_of, first_lists, with_all_overtime
from .kernel.annealing import SAME_COST
from .kernel.tables import NONE, PINNED, Choices
from .kernel.tuning import COOLING, DISPATCHING, OVERLAP_MOVES, OVERLAPPING, TIDYING, UNCUT
from .layout import Layout
from .task import Task
from .tidying import tidied


@dataclass
class Effort:
    """`moves` make a search repeatable. With no `threads`, there is no search, and the first plan stands."""

    clock: Clock
    seed: int = 0
    moves: int | None = None
    threads: int = 0
    is_compiled: bool = False
    is_interrupted: bool = False


def _end(annealer: Annealer) -> float:
    annealer.cost(annealer.best)
    return max((annealer.times[e].finish for e in np.flatnonzero(annealer.best.quantity)), default=0.0)


def _enough_periods(task: Task) -> int:
    """A guess: what the busiest machine needs at half of its capacity, or else what the old plan had."""
    instance = task.instance
    load = dict.fromkeys((machine.name for machine in instance.machines), 0.0)
    for job in instance.jobs:
        for op in (op for op in job.operations if op.needs_machine):
            load[op.machine] += sum(op.setup_time + op.unit_time * d.quantity for d in job.demands)
    busiest = max(
        (2 * load[m.name] / max(m.capacity) for m in instance.machines if any(m.capacity)), default=0
    )
    return max(math.ceil(busiest) - instance.periods, (task.old or task.past).extra_periods, 0) + 2


def prepared(task: Task, is_compiled: bool) -> Annealer:
    """An annealer that holds the best first list. Its horizon grows until that list fits easily."""
    most = limits.PERIODS - task.instance.periods
    extra = min(_enough_periods(task), most)
    while True:
        layout = Layout(task, extra)
        annealer = Annealer(layout, is_compiled)
        for choices in first_lists(layout):
            annealer.cost(choices)
        if any(any(machine.max_overtime) for machine in layout.machines):
            annealer.cost(with_all_overtime(layout, annealer.best))
        if (
            _end(annealer) <= max(DISPATCHING.room * layout.borders[-1], layout.borders[-3:][0])
            or extra == most
        ):
            return annealer
        extra = min(2 * extra + task.instance.periods, most)


def _coolings(
    annealer: Annealer,
    budget: Budget,
    rng: np.random.Generator,
    stop: threading.Event,
    enough: float,
    warmth: float,
) -> None:
    size = int(np.count_nonzero(annealer.best.quantity))
    wanted = math.ceil(COOLING.moves * size**2) + COOLING.fewest_moves
    possible = budget.moves or budget.seconds / annealer.move_seconds
    heat = COOLING.first_heat * min(possible / wanted, 1) ** COOLING.melt
    boost = warmth
    idle = 0
    while budget.used < 1 and idle < COOLING.patience and not stop.is_set():
        before = float(annealer.terms.best)
        annealer.cool(
            wanted, boost * heat, budget, rng, lambda: stop.is_set() or annealer.terms.best <= enough
        )
        boost = COOLING.spread ** rng.random()
        idle = idle + 1 if annealer.terms.best > before * (1 - 1e-6) else 0
        if annealer.terms.best <= enough:
            stop.set()


def _searched(first: Annealer, effort: Effort, share: float, enough: float, warmth: float) -> Choices:
    """Each thread cools on its own, for a share of the effort. With a budget of moves, none stops another."""
    if not effort.threads or first.terms.best <= enough or effort.is_interrupted:
        return first.best
    reserve = first.closing_seconds + TIDYING * effort.clock.limit
    ends = time.monotonic() + (effort.clock.left - reserve) * (1 if effort.moves else share)
    annealers = [first, *(Annealer(first.layout, effort.is_compiled) for _ in range(effort.threads - 1))]
    stops = [threading.Event() for _ in annealers] if effort.moves else [threading.Event()] * len(annealers)
    start = copy_of(first.best)

    def work(annealer: Annealer, rng: np.random.Generator, stop: threading.Event) -> None:
        annealer.cost(start)
        if not first.layout.task.overlaps:
            annealer.report = effort.clock.record
        moves = effort.moves and math.ceil(share * effort.moves / len(annealers))
        _coolings(annealer, Budget(ends, moves), rng, stop, enough, warmth)

    jobs = list(zip(annealers, np.random.default_rng(effort.seed).spawn(len(annealers)), stops, strict=True))
    effort.is_interrupted = True
    with suppress(KeyboardInterrupt):
        if THREADS:
            _in_threads([lambda job=job: work(*job) for job in jobs], stops)  # type: ignore[misc]
        else:
            work(*jobs[0])
        effort.is_interrupted = False
    return min(annealers, key=lambda annealer: annealer.terms.best).best


def _in_threads(works: list[Callable[[], None]], stops: list[threading.Event]) -> None:
    with ThreadPoolExecutor(len(works)) as pool:
        try:
            for future in [pool.submit(work) for work in works]:
                future.result()
        finally:
            for stop in stops:
                stop.set()


def _no_plan(annealer: Annealer) -> NoPlanError:
    """Name the pins that the best try misses, and the machines whose work does not end."""
    layout = annealer.layout
    instance = layout.instance
    jobs = {job.name: job for job in instance.jobs}
    lines = []
    for e in np.flatnonzero(annealer.move.kept.quantity).tolist():
        slot = layout.shop.slots[e]
        timed = annealer.times[e]
        name, h = layout.keys[slot.step]
        m = layout.shop.ways[annealer.move.kept.way[e]].machine
        if slot.kind == PINNED and timed.late:
            cause = "its machine is still busy" if timed.start > slot.release else "its input is not there"
            when = spoken_time(instance.calendar, slot.release, closing=False)
            lines.append(
                f"The pin of job {name!r}, step {jobs[name].number(h)}, starts {when}, when {cause}."
            )
        elif m != NONE and timed.start <= layout.borders[-1] < timed.finish:
            lines.append(
                f"{instance.machines[m].name} has too few hours, even in {len(layout.lengths)} periods."
            )
    return NoPlanError("\n".join(["No plan was found, but one may exist.", *dict.fromkeys(lines)]))


def _tidied(annealer: Annealer, choices: Choices, effort: Effort, share: float = TIDYING) -> Choices:
    clock = effort.clock
    seconds = clock.left - annealer.closing_seconds
    if effort.threads and not effort.moves:
        seconds = min(seconds, share * clock.limit)
    tries = None if effort.threads else math.ceil(DISPATCHING.tidying / annealer.move_seconds)
    if seconds <= 0 or (tries and tries < DISPATCHING.fewest_tries):
        return choices
    return tidied(annealer, choices, Budget(time.monotonic() + seconds, tries))


def _with_cuts(first: Annealer, effort: Effort, enough: float) -> Annealer:
    """An annealer that holds the best list with overlapping steps, or `first` if that is no dearer."""
    task = first.layout.task
    loose = prepared(replace(task, overlaps=True), effort.is_compiled)
    best = _searched(loose, effort, OVERLAPPING, enough, 1)
    strict = prepared(cut(task, loose.plan(best)), effort.is_compiled)
    best = _tidied(strict, strict.best, effort, 1)
    strict.terms.best = math.inf  # so that the tidy list counts as the best, though it is no cheaper
    return strict if strict.cost(best) < first.terms.best else first


def solved(first: Annealer, effort: Effort, enough: float = 0) -> Plan:
    """The checked plan. The search ends early if its cost falls to `enough`."""
    clock = effort.clock
    clock.stage = "annealing"
    enough += SAME_COST * (1 + enough)
    if first.terms.best < first.terms.penalty:
        clock.record(first.terms.best)
    moves = effort.moves or clock.left / first.move_seconds
    share = 1.0
    annealer = first
    has_time = effort.threads and moves > OVERLAP_MOVES * first.size
    if has_time and is_worth_cutting(first.layout.task):
        first.cost(_searched(first, effort, UNCUT, enough, 1))
        if first.terms.best > enough:
            annealer = _with_cuts(first, effort, enough)
        share = 1 - OVERLAPPING - UNCUT if effort.moves else 1
    best = _searched(annealer, effort, share, enough, 1 if annealer is first else COOLING.warm)
    plan = annealer.plan(_tidied(annealer, best, effort))
    if annealer.terms.excess:
        raise _no_plan(annealer)
    cost = check(first.layout.instance, plan).require().cost
    clock.record(cost)
    return replace(plan, cost=cost)
