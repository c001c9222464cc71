"""The loop that draws moves, and keeps them or takes them back."""

from __future__ import annotations

import numpy as np

from ..state import State
from . import chances
from .drift import drift
from .jit import allowance, below, compiled, drawn, uniform
from .journal import close
from .loading import keep_if_best, measure_overruns, rebuild
from .lot_moves import change_pattern, move_delivery, serve_after, shift_boldly, shift_units
from .order_moves import swap
from .paths import trace
from .placing import change_over, duration, fit_job
from .rotation import rotate
from .surplus import add_lot, obey
from .timing import acceptable

BURST = 64  # moves in a row that start from one period, whose data is then in the cache
SMALL = 1000  # up to this many nodes, every new best schedule is copied at once


@compiled
def move_job(s: State, node: int, kind: float, temperature: float, move_deliveries: bool) -> float:
    """Change one job's lots, deliveries, machines or places. Returns what `swap` returns."""
    g, lot = s.g[0], s.lot[node]
    job, anew, only, rival = np.int64(lot.job), False, -1, -1
    haste = g.rate * drawn(s, *chances.HASTE)
    allowed = allowance(s, temperature)
    if kind < g.reroutes:
        rate, way = lot.via_job + lot.via_machine, s.node[node].way
        if (
            not s.node[node].present
            or lot.ways_end == lot.ways + 1
            or (not rate and uniform(s) > chances.REROUTE_OFF_PATH * g.off_path)
        ):
            return -1.0
        only = lot.ways + below(s, lot.ways_end - lot.ways)
        bias = g.thrift * temperature * (duration(s, node, only) - s.node[node].duration) / g.lot_time
        if only == way or bias > allowed + rate * s.node[node].duration + s.way[way].setup_cost:
            return -1.0
        anew, haste = True, haste + rate
        allowed = max(allowed - bias, 0.0)
        g.first_step = g.last_step = node - lot.period * g.operations
        g.first_period = g.last_period = lot.period
    else:
        rest, trim = kind - g.reroutes - g.reinsertions, g.surplus > 0 and uniform(s) < chances.TRIM
        if rest < 0:
            anew = True
            if g.low < g.high and uniform(s) < g.bold:
                g.yields = move_deliveries and uniform(s) < chances.BOLD_YIELDS
                shift_boldly(s, job, lot.period)
            else:
                g.first_period = g.last_period = lot.period
        elif rest < g.shifts * chances.ADD_LOT and s.job[job].surplus:
            add_lot(s, node)
            anew = uniform(s) < g.anew
        elif rest < g.shifts:
            g.yields = move_deliveries and uniform(s) < chances.SHIFT_YIELDS
            shift_units(s, node, drawn(s, g.smallest, g.largest), g.exact)
            allowed *= g.shift_heat
        elif rest < g.shifts + g.patterns:
            if g.low < g.high:
                change_pattern(s, job, lot.period)
            anew = uniform(s) < g.anew
        elif len(s.demand):
            k = below(s, len(s.demand))
            job, anew, when = s.demand[k].job, uniform(s) < g.anew, s.demand[k].when
            move_delivery(s, k)
            if not move_deliveries and s.demand[k].when > max(when, s.demand[k].period):
                return -1.0
        if s.job[job].surplus and g.last_period >= 0:
            obey(s, job, trim)
        if g.last_period < 0 or not serve_after(s, job):
            return -1.0
        if anew:
            g.first_step, g.last_step = s.job[job].first, s.job[job].last
            if uniform(s) < g.ahead:
                rival = below(s, len(s.job))
    fit_job(s, job, anew, only, haste, rival)
    return allowed


@compiled
def fit_carried(s: State, count: int, really: bool) -> None:
    """Fit the jobs of the lots that a rotation has listed, each in its own periods."""
    g = s.g[0]
    first, last = g.first_period, g.last_period
    for i in range(count):
        j = np.int64(s.lot[s.log[i].carried].job)
        job = s.job[j]
        if really and job.low <= job.high:
            g.first_period, g.last_period, g.first_step, g.last_step = job.low, job.high, job.first, job.last
            fit_job(s, j, False, -1, g.rate, -1)
        job.low, job.high = g.periods, 0
    g.first_period, g.last_period = first, last


@compiled
def try_moves(s: State, moves: int, temperature: float, low: int, high: int, move_deliveries: bool) -> None:
    """Try `moves` moves in periods low..high, at one temperature and at the prices in the state."""
    g, t = s.g[0], low
    g.low, g.high = low, high
    rebuild(s)
    others = g.reroutes + g.reinsertions + g.shifts + g.patterns + g.deliveries
    effort = 0.0
    for t in range(low, high + 1):
        effort += s.period[t].effort
    for move in range(moves):
        if move % BURST == 0:
            if g.halt:
                break
            t, draw = low, effort * uniform(s)
            while t < high and draw >= s.period[t].effort:
                t, draw = t + 1, draw - s.period[t].effort
        for stale in range(low, high + 1) if move % BURST == 0 else range(t, t + 1):
            if s.period[stale].stale > g.retrace:
                trace(s, stale)
        node, kind = np.uint32(t * g.operations + below(s, g.operations)), uniform(s)
        if g.rotations and uniform(s) < g.rotations:
            allowed, count = rotate(s, node, temperature, move_deliveries)  # type: ignore[arg-type]
            fit_carried(s, count, allowed >= 0)
            g.yields = 0
        elif kind >= others:
            allowed = swap(s, node, temperature)  # type: ignore[arg-type]
        else:
            allowed = move_job(s, node, kind, temperature, move_deliveries)  # type: ignore[arg-type]
            g.yields = 0
        if g.last_period >= 0:
            if g.changeovers and allowed >= 0:
                change_over(s)
            close(s, allowed >= 0 and acceptable(s, allowed))
            if g.size <= SMALL:
                keep_if_best(s)
    keep_if_best(s)
    measure_overruns(s)
    if g.drifts:
        drift(s, g.drifts)
