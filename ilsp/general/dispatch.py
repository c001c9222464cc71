"""A quick plan for any instance: decide how far ahead each job works, then fill the periods one by one."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..methods import dispatch as papers
from ..methods.clock import Clock
from ..problem.priority_rules import RULES, priorities
from .arrays import ShopArrays
from .choices import Choices, clean, order_by, score
from .filling import Filling


def _extended(arrays: ShopArrays, gain: np.ndarray, fill: float, merge: bool) -> np.ndarray:
    """[period, job] -> target. While the share `fill` of its machines lasts, a job makes later demand too.

    `gain[t, j]` is what it saves to have period t's demand made before t. With `merge`, that is a set-up,
    which is saved only by a job that runs anyway, and is weighed against the cost of holding.
    """
    ordered = arrays.cumulative(arrays.d_period)
    target, level, machines = ordered.copy(), arrays.made, len(arrays.overtime_cost)
    setup, holding = arrays.w_setup_time[arrays.w_first[:-1]], arrays.holding[arrays.last]
    for t in range(arrays.periods - 1):
        lots = np.maximum(target[t, arrays.job] - level, 0)
        work = lots * arrays.unit[t] + setup * (lots > 0)
        room = fill * np.minimum(arrays.max_load[t], arrays.lengths[t])
        room, route = room - np.bincount(arrays.machine, work, machines), np.bincount(arrays.job, work)
        for u in range(t + 1, min(t + 12 if merge else t + 2, arrays.periods)):
            more = (ordered[u] - target[t]) * (target[t] >= ordered[u - 1])
            saved = gain[u] * (route > 0 if merge else 1) - holding * more * (u - t) * (
                1 + merge * (u > t + 1)
            )
            extra = more[arrays.job] * arrays.unit[t] + setup * (lots == 0)
            for j in np.argsort(-saved / (np.bincount(arrays.job, extra) + 1e-300)).tolist():
                steps = slice(arrays.first[j], arrays.first[j + 1])
                if more[j] > 0 and saved[j] > 0 and route[j] + extra[steps].sum() <= fill * arrays.lengths[t]:
                    need = np.bincount(arrays.machine[steps], extra[steps], machines)
                    if (need <= np.maximum(room, 0)).all():
                        room, route[j] = room - need, route[j] + need.sum()
                        target[t:u, j] = ordered[u, j]
        level = np.maximum(level, target[t, arrays.job])
    return target


def _thrifty_targets(arrays: ShopArrays) -> Iterator[np.ndarray]:
    """Lots that are merged to save set-ups, or made a period ahead so that orders leave from stock."""
    setups = np.bincount(arrays.job, arrays.least(arrays.w_setup_cost))
    if setups.any() and arrays.periods > 1:
        yield _extended(arrays, np.tile(setups, (arrays.periods, 1)), 1.0, merge=True)
    exposed = np.zeros((arrays.periods, len(arrays.last)))
    closes = (arrays.opens + arrays.lengths)[arrays.d_period]
    early = np.clip(closes - arrays.d_due, 0, arrays.lengths[arrays.d_period])
    np.add.at(exposed, (arrays.d_period, arrays.d_job), arrays.d_cost * early / 2)
    if exposed[1:].any():
        yield _extended(arrays, exposed, 0.8, merge=False)


def _key(arrays: ShopArrays, t: int, wanted: np.ndarray, waiting: np.ndarray, rule: str) -> np.ndarray:
    work = (wanted * arrays.least(arrays.w_unit[t]) + arrays.least(arrays.w_setup_time)) * (wanted > 0)
    weight = np.bincount(arrays.d_job, arrays.d_cost * waiting, len(arrays.last))
    if rule != "due-dates":
        return priorities(arrays, work, weight, rule)
    weight, tiny = weight + 1e-9 * arrays.d_cost.max(initial=1) + 1e-300, 1e-9 * arrays.lengths[t]
    due = np.bincount(arrays.d_job, arrays.d_cost * waiting * (arrays.d_due - arrays.opens[t]), len(weight))
    left = tiny - priorities(arrays, work, weight, "most-work")
    spare = np.maximum((due / weight)[arrays.job] - 1.7 * left, 0)
    return np.log(np.sqrt((work + tiny) * left) / weight[arrays.job]) + spare / (0.25 * arrays.lengths[t])


def _construct(arrays: ShopArrays, target: np.ndarray, rule: str) -> Choices:
    """What is still unmade in the last period is put there, even if it overruns."""
    level, gone, unset = arrays.made.copy(), np.zeros(len(arrays.last)), arrays.periods
    when, fillings = np.full(len(arrays.d_job), unset), []
    urgent_first = np.lexsort((arrays.d_due, arrays.d_cost == 0, arrays.d_period))

    def deliver(t: int) -> None:
        finished = (level + arrays.noise)[arrays.last]
        for d in urgent_first[((when == unset) & (arrays.d_earliest <= t))[urgent_first]].tolist():
            j = arrays.d_job[d]
            if gone[j] + arrays.d_quantity[d] <= finished[j] or t == arrays.periods - 1:
                gone[j] += arrays.d_quantity[d]
                when[d] = t

    deliver(-1)
    for t in range(arrays.periods):
        wanted = target[t, arrays.job] - level
        wanted = np.where(wanted > arrays.noise, np.ceil(wanted - 1e-9) if arrays.whole_units else wanted, 0)
        key = _key(arrays, t, wanted, (when == unset) & (arrays.d_period <= t), rule)
        stock = np.roll(level, 1) - level if t < arrays.periods - 1 else None
        fillings.append(Filling(arrays, t, wanted, key, stock))
        level += fillings[-1].lots
        deliver(t)
    lots = clean(arrays, np.array([f.lots for f in fillings]), when)
    order = order_by(arrays, lots, np.array([np.add(f.start, f.finish) for f in fillings]))
    return Choices(lots, np.array([f.ways for f in fillings]), order, when)


def dispatch(arrays: ShopArrays, clock: Clock | None = None) -> Choices:
    """The best of some priority rules and targets. The result may overrun: `score` tells."""
    if arrays.rules == "model2":
        return Choices.of(arrays, papers.dispatch(arrays, clock))
    lot_for_lot, *further_ahead = papers.targets(arrays)
    usual = [lot_for_lot, *_thrifty_targets(arrays)]
    tried: list[tuple[float, float, int, Choices]] = []
    for number, target in enumerate([*usual, *further_ahead], 1):
        for rule in ("due-dates", *RULES):
            choices = _construct(arrays, target, rule)
            cost, excess = score(arrays, choices)
            tried.append((excess, cost, len(tried), choices))
            if clock and not clock.left:
                return min(tried)[-1]
        excess, _, _, best = min(tried)
        put_off = arrays.has_setups and (best.when > arrays.d_period).any()
        if number >= len(usual) and not excess and not put_off:
            break
    return min(tried)[-1]
