"""The loop that draws moves, and keeps them or takes them back."""

import numpy as np

from ..state import State
from ..tuning import EVEN, MOVES, OFTEN, SELDOM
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


@compiled
def move_job(s: State, node: int, kind: float, temperature: float, move_deliveries: bool) -> float:
    """Change one job's lots, deliveries, machines or places. Returns what `swap` returns."""
    g = s.g[0]
    lot = s.lot[node]
    job = np.int64(lot.job)
    anew = False
    only = -1
    rival = -1
    haste = g.rate * drawn(s, *MOVES.haste)
    allowed = allowance(s, temperature)
    if kind < g.reroutes:
        rate = lot.via_job + lot.via_machine
        way = s.node[node].way
        if not s.node[node].present or lot.ways_end == lot.ways + 1 or (not rate and uniform(s) > EVEN):
            return -1.0
        only = lot.ways + below(s, lot.ways_end - lot.ways)
        bias = MOVES.delay * temperature * (duration(s, node, only) - s.node[node].duration) / g.lot_time
        if only == way or bias > allowed + rate * s.node[node].duration + s.way[way].setup_cost:
            return -1.0
        anew = True
        haste = haste + rate
        allowed = max(allowed - bias, 0.0)
        g.first_step = g.last_step = node - lot.period * g.operations
        g.first_period = g.last_period = lot.period
    else:
        rest = kind - g.reroutes - g.reinsertions
        trim = g.surplus > 0 and uniform(s) < OFTEN
        if rest < 0:
            anew = True
            if g.low < g.high and uniform(s) < SELDOM:
                g.yields = move_deliveries and uniform(s) < SELDOM
                shift_boldly(s, job, lot.period)
            else:
                g.first_period = g.last_period = lot.period
        elif rest < g.shifts * SELDOM and s.job[job].surplus:
            add_lot(s, node)
            anew = uniform(s) < EVEN
        elif rest < g.shifts:
            g.yields = move_deliveries and uniform(s) < SELDOM
            shift_units(s, node, drawn(s, *MOVES.shift))
            allowed *= g.shift_heat
        elif rest < g.shifts + g.patterns:
            if g.low < g.high:
                change_pattern(s, job, lot.period)
            anew = uniform(s) < EVEN
        elif len(s.demand):
            k = below(s, len(s.demand))
            job = s.demand[k].job
            anew = uniform(s) < EVEN
            when = s.demand[k].when
            move_delivery(s, k)
            if not move_deliveries and s.demand[k].when > max(when, s.demand[k].period):
                return -1.0
        if s.job[job].surplus and g.last_period >= 0:
            obey(s, job, trim)
        if g.last_period < 0 or not serve_after(s, job):
            return -1.0
        if anew:
            g.first_step = s.job[job].first
            g.last_step = s.job[job].last
            if uniform(s) < OFTEN:
                rival = below(s, len(s.job))
    fit_job(s, job, anew, only, haste, rival)
    return allowed


@compiled
def fit_carried(s: State, count: int, really: bool) -> None:
    """Fit the jobs of the lots that a rotation has listed, each in its own periods."""
    g = s.g[0]
    first = g.first_period
    last = g.last_period
    for i in range(count):
        j = np.int64(s.lot[s.log[i].carried].job)
        job = s.job[j]
        if really and job.low <= job.high:
            g.first_period = job.low
            g.last_period = job.high
            g.first_step = job.first
            g.last_step = job.last
            fit_job(s, j, False, -1, g.rate, -1)
        job.low = g.periods
        job.high = 0
    g.first_period = first
    g.last_period = last


@compiled
def try_moves(s: State, moves: int, temperature: float, low: int, high: int, move_deliveries: bool) -> None:
    """Try `moves` moves in periods low..high, at one temperature and at the prices in the state."""
    g = s.g[0]
    t = low
    g.low = low
    g.high = high
    rebuild(s)
    others = g.reroutes + g.reinsertions + g.shifts + g.patterns + g.deliveries
    for move in range(moves):
        is_new_burst = move % MOVES.burst == 0
        if is_new_burst:
            t = low + below(s, high - low + 1)
        for stale in range(low, high + 1) if is_new_burst else range(t, t + 1):
            if s.period[stale].stale > g.retrace:
                trace(s, stale)
        node = np.uint32(t * g.operations + below(s, g.operations))
        kind = uniform(s)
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
            if g.size <= MOVES.many:
                keep_if_best(s)
    keep_if_best(s)
    measure_overruns(s)
