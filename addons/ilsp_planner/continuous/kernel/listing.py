"""Random numbers, and the list of slots. A move gives new places to some slots, and then makes a new list."""

import math
from typing import Any, NamedTuple

from .costing import Links, late_weight
from .placing import Times
from .tables import NONE, RUNNING, Choices, Shop


class Move(NamedTuple):
    """A move reads `kept`, with its `times` and its `links`, and changes `trial`."""

    kept: Choices
    trial: Choices
    times: Times
    links: Links
    dice: Any
    movers: Any
    keys: Any  # for each slot, its new place between two old ones, or infinity if it stays


def uniform(s: Shop, m: Move) -> float:
    terms = s.terms[0]
    terms.thrown = terms.thrown + 1 if terms.thrown + 1 < len(m.dice) else 0
    return m.dice[terms.thrown]


def below(s: Shop, m: Move, limit: int) -> int:
    return int(uniform(s, m) * limit)


def drawn(s: Shop, m: Move, low: float, high: float) -> float:
    """A number in the range, such that each doubling is equally likely."""
    return low * math.exp(math.log(high / low) * uniform(s, m))


def put(s: Shop, m: Move, e: int, key: float) -> None:
    """Give a slot a new place, unless it has one already. Slots with the same key keep their sequence."""
    terms = s.terms[0]
    if m.keys[e] == math.inf and s.slots[e].kind != RUNNING:
        m.keys[e] = max(key, terms.running - 0.5) + 0.25 * m.links[e].place / len(m.keys)
        m.movers[terms.movers] = e
        terms.movers += 1


def relist(s: Shop, m: Move) -> None:
    """Merge the slots that stay with those that move."""
    count = s.terms[0].movers
    for i in range(1, count):
        e = m.movers[i]
        while i > 0 and m.keys[m.movers[i - 1]] > m.keys[e]:
            m.movers[i] = m.movers[i - 1]
            i -= 1
        m.movers[i] = e
    moved = 0
    written = 0
    for place in range(len(m.kept.order)):
        e = m.kept.order[place]
        while moved < count and (e == NONE or m.keys[m.movers[moved]] < place):
            m.trial.order[written] = m.movers[moved]
            written += 1
            moved += 1
        if e == NONE or m.keys[e] == math.inf:
            m.trial.order[written] = e
            written += 1
        if e == NONE:
            break
    for i in range(count):
        m.keys[m.movers[i]] = math.inf
    s.terms[0].movers = 0


def settle(s: Shop, m: Move) -> None:
    """Sort the placed list by time, so that neighbours in the list are neighbours in the plan. Link them."""
    terms = s.terms[0]
    order = m.kept.order
    for i in range(terms.count):
        e = s.placed[i]
        m.links[e].after = m.links[e].reach = NONE
        m.links[e].price = 0.0
        while i > terms.running and m.times[order[i - 1]].rank > m.times[e].rank:
            order[i] = order[i - 1]
            i -= 1
        order[i] = e
    order[terms.count] = NONE
    for i in range(terms.count - 1, -1, -1):
        e = order[i]
        link = m.links[e]
        link.place = i
        link.reach = max(link.reach, i)
        before = m.times[e].before
        if before != NONE:
            m.links[before].after = e
            m.links[before].reach = max(m.links[before].reach, i)
        cause = m.times[e].cause
        if cause != NONE:
            m.links[cause].reach = max(m.links[cause].reach, i)
            m.links[cause].price += link.price + late_weight(s, m.times, e)


def place_of_time(m: Move, time: float) -> float:
    place = 0
    while m.kept.order[place] != NONE and m.times[m.kept.order[place]].rank < time:
        place += 1
    return place - 0.5


def copy(source: Choices, target: Choices) -> None:
    for e in range(len(source.quantity)):
        target.quantity[e] = source.quantity[e]
        target.way[e] = source.way[e]
        target.floor[e] = source.floor[e]
    for i in range(len(source.order)):
        target.order[i] = source.order[i]
    for i in range(len(source.until)):
        target.until[i] = source.until[i]
