"""A quick plan for any instance: decide how far ahead each job works, then fill the periods one by one."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ilsp.methods.clock import Clock
from ilsp.schedules.arrays import Schedule
from ilsp.schedules.schedule import clean, order_by, score

from .arrays import ShopArrays
from .filling import PRIORITY_RULES, Filling, priorities
from .lot_rules import obeying
from .targets import hasty_targets, thrifty_targets


class DueDateRule(NamedTuple):
    """A priority rule that weighs the price of a job's lateness against the time that it has to spare."""

    own: float  # how much the lot's own work counts, beside the work that is left in its route
    waiting: float  # the time that the rest of the route takes, as a multiple of its work
    reach: float  # the spare time, in periods, that makes a job e times less urgent


USUAL = DueDateRule(own=0.5, waiting=1.7, reach=0.25)
"""The best single setting on generated instances."""

VARIED = [DueDateRule(*values) for values in product((0, 0.5, 1), (1, 1.7), (0.1, 0.25, 0.6))]
"""Settings around it. No single one is the best in every period."""

CARRIED_OVER = 1.3
"""When fillings are compared, a job that is not finished counts as finished after this many periods."""

OVERRUN = 10
"""When fillings are compared, an overrun costs this many times the lateness of all jobs."""

CAMPAIGNS = "campaigns"
"""The rule that keeps changeovers short. Among equal changeovers, the usual rule decides."""

Rule = str | DueDateRule


def _fill(
    arrays: ShopArrays,
    t: int,
    wanted: np.ndarray,
    stock: np.ndarray | None,
    open_: np.ndarray,
    rules: Sequence[Rule],
    families: list[int] | None,
) -> Filling:
    """The cheapest filling of period t among the `rules`. The demands in `open_` wait for it."""
    jobs = len(arrays.last)
    length = arrays.lengths[t]
    work = (wanted * arrays.least(arrays.w_unit[t]) + arrays.least(arrays.w_setup_time)) * (wanted > 0)
    price = np.bincount(arrays.d_job, arrays.d_cost * open_, jobs)
    weight = price + 1e-9 * arrays.d_cost.max(initial=1)
    tiny = 1e-9 * length
    due = np.bincount(arrays.d_job, arrays.d_cost * open_ * (arrays.d_due - arrays.opens[t]), jobs) / weight
    left = tiny - priorities(arrays, work, weight, "most-work")

    def key(rule: Rule) -> np.ndarray:
        if rule == CAMPAIGNS:
            return key(USUAL)
        if isinstance(rule, str):
            return priorities(arrays, work, price, rule)
        spare = np.maximum(due[arrays.job] - rule.waiting * left, 0)
        size = (work + tiny) ** rule.own * left ** (1 - rule.own)
        return np.log(size / weight[arrays.job]) + spare / (rule.reach * length)

    def cost(filling: Filling) -> float:
        made, finish = (np.array(values)[arrays.last] for values in (filling.lots, filling.finish))
        finish = np.where(made < wanted[arrays.last] * (1 - 1e-9), CARRIED_OVER * length, finish)
        overrun = max(finish.max() - length, 0) if stock is None else 0
        return weight @ np.maximum(finish - due, 0) + OVERRUN * weight.sum() * overrun

    return min(
        (Filling(arrays, t, wanted, key(rule), stock, families, rule == CAMPAIGNS) for rule in rules),
        key=cost,
    )


def _construct(arrays: ShopArrays, target: np.ndarray, rules: Sequence[Rule]) -> Schedule:
    """What is still unmade in the last period is put there, even if it overruns."""
    level = arrays.made.copy()
    gone = np.zeros(len(arrays.last))
    unset = arrays.periods
    when = np.full(len(arrays.d_job), unset)
    fillings = []
    families = None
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
        stock = np.roll(level, 1) - level if t < arrays.periods - 1 else None
        wanted = obeying(arrays, wanted[None], level)[0]
        open_ = (when == unset) & (arrays.d_period <= t)
        fillings.append(_fill(arrays, t, wanted, stock, open_, rules, families))
        level = level + fillings[-1].lots
        families = fillings[-1].families
        deliver(t)
    lots = clean(arrays, np.array([f.lots for f in fillings]), when)
    places = np.zeros(arrays.unit.shape)
    for row, filling in zip(places, fillings, strict=True):
        row[filling.order] = range(len(filling.order))
    return Schedule(lots, order_by(arrays, lots, places), when, np.array([f.ways for f in fillings]))


def _rule_sets(arrays: ShopArrays, by_due_dates: bool) -> Iterator[Sequence[Rule]]:
    if arrays.rules == "all":
        yield [USUAL]
    if arrays.changeovers:
        yield [CAMPAIGNS]
    yield from ([rule] for rule in PRIORITY_RULES)
    if by_due_dates:
        yield ["most-work", *VARIED]


def dispatch(arrays: ShopArrays, clock: Clock | None = None, by_due_dates: bool = False) -> Schedule:
    """The best of some priority rules and targets. The result may overrun: `score` tells.

    `by_due_dates` adds a slow try with many rules in each period, from which the paper's methods start.
    """
    usual = [arrays.cumulative(arrays.d_period), *thrifty_targets(arrays)]  # the first is lot-for-lot
    tried: list[tuple[float, float, int, Schedule]] = []
    for number, target in enumerate([*usual, *hasty_targets(arrays)], 1):
        for rules in _rule_sets(arrays, by_due_dates):
            schedule = _construct(arrays, target, rules)
            cost, excess = score(arrays, schedule)
            tried.append((excess, cost, len(tried), schedule))
            if clock and not clock.left:
                return min(tried)[-1]
        excess, _, _, best = min(tried)
        put_off = arrays.has_setups and (best.when > arrays.d_period).any()
        if number >= len(usual) and not excess and not put_off:
            break
    return min(tried)[-1]
