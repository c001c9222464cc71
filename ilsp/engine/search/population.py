"""The schedules that the search keeps: which one has the next child, and whether the child stays."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...schedules.arrays import Arrays
from ...schedules.schedule import Schedule, finishes, tardiness_costs
from .changes import Change, Kind
from .cooling import Recipe, between, into_last
from .settings import Settings
from .team import Window
from .weights import FAVOURING, INSISTING, Favour, Insistence


@dataclass(frozen=True)
class Breeding:
    """How children are made. Where a pair is a range to draw from, each doubling is equally likely."""

    rivals: int = 2  # the parent is the cheapest of so many drawn members; good ones need many children
    # What is changed before the reheat.
    crossed: float = 0.4  # the share that gets a stretch of another member; more make all members alike
    kicked: float = 0.1  # the share in which a delivery moves; annealing alone seldom dares that
    relieved: float = 0.35  # the same share if the parent overruns, since it may then promise too much
    displaced: float = 0.5  # of the rest, the share in which a job moves; the reheat can make it fit
    stretch: int = 3  # the most periods that are changed; with more, the child is hardly its parent's
    focus: float = 0.5  # how often the stretch covers the period that overruns most
    # Overtaking. Of a pair, the first is for a valid parent, and the second for one that overruns.
    overtaking: tuple[float, float] = (0.05, 0.35)  # the share of children; it pays where periods are full
    only_overtaking: float = 0.7  # the share of those that get no change and no reheat before it
    # The reheat. It covers the stretch and one period on each side, which must adapt to it.
    whole_horizon: float = 0.15  # the share that covers all periods, so that work can travel far
    short_horizon: int = 3  # that share is at least this number over the periods, as it then costs little
    moves_per_lot: tuple[float, float] = (100, 600)  # longer reheats gain less in the same time
    setup_moves: float = 4  # the factor on the moves where set-ups rule the cost; the LP cannot change those
    heats: tuple[float, float] = (0.25, 2.5)  # from a light touch to a melt
    crowd_heat: float = 0.25  # the factor on the heats in a crowd, where a melt needs too long to set
    last_heat: float = 0.08  # below this, the LP gains more than further moves
    lowest_price: float = 1  # a reheat starts with cheap overruns, so that a whole job can change places
    highest_price: float = 0.3  # as a share of the population's price; such a reheat stays nearly valid
    put_off: float = 0.4  # the share that may put off deliveries; the others must find room instead
    # The reheat of a twin.
    twin_heat: float = 6  # after a usual reheat, the LP often leads back to the same plan
    twin_moves: float = 600  # for each lot; a hot reheat needs as many as the longest usual one
    twin_gap: float = 1e-7  # two costs that differ by less than this share come from the same LP
    # Who stays.
    prices: tuple[float, float] = (25, 120)  # low at first, as a cheap plan that overruns may become valid
    last_share: float = 0.2  # in this last share of the budget, the price rises on to `strict_price`
    strict_price: float = 1500  # at this price, an overrun is hardly ever worth what it saves
    rescues: float = 0.15  # the share of children that only try to become valid, while no schedule is
    shrink: float = 1.3  # above 1, the population shrinks faster at first, so good members get more children
    gain: float = 0.05  # in heats; a smaller gain does not renew a search's patience


BREEDING = Breeding()


@dataclass(frozen=True)
class Member:
    schedule: Schedule
    cost: float
    overrun: float  # what its overruns cost at a price of 1

    def at(self, price: float) -> float:
        return self.cost + price * self.overrun


@dataclass(frozen=True)
class Birth:
    """How one child is made."""

    place: int | None  # of its parent in the population
    parent: Schedule
    price: float  # of overruns, for the LP
    recipe: Recipe | None = None  # of the reheat, if there is one
    moves: int = 0
    change: Change | None = None
    overtakes: bool = False


def around(window: Window, periods: int) -> Window:
    """The window with one more period on each side."""
    return max(window[0] - 1, 0), min(window[1] + 1, periods - 1)


class Population:
    """It also keeps the `safest` schedule: the best valid one, or else the one that overruns least.

    If an LP sets the lots, different families can end in the very same plan. These members are `twins`, and
    one of them starts afresh. Without an LP, an equal cost is no sign of the same plan.
    """

    def __init__(
        self,
        arrays: Arrays,
        settings: Settings,
        founders: list[Member],
        rng: np.random.Generator,
        twins: bool = False,
    ) -> None:
        self.arrays, self.settings, self.rng, self.twins = arrays, settings, rng, twins
        self.members, self.size, self.price = dict(enumerate(founders)), len(founders), BREEDING.prices[0]
        self.warmth = BREEDING.crowd_heat**settings.crowding
        self.idle = 0  # children since the safest schedule last got clearly better
        self.safest = min(founders, key=lambda member: member.at(BREEDING.strict_price))

    def age(self, used: float) -> None:
        """As the share `used` of the budget grows, overruns get dearer, and the dearest members drop out."""
        b = BREEDING
        self.price = between(b.prices, used) * (b.strict_price / b.prices[1]) ** into_last(b.last_share, used)
        ranking = sorted(self.members, key=lambda place: self.members[place].at(self.price))
        staying = ranking[: max(math.ceil(self.size * (1 - used) ** b.shrink), 1)]
        self.members = {place: self.members[place] for place in staying}
        if all(self.safest.at(self.price) < member.at(self.price) for member in self.members.values()):
            self.members[staying[-1]] = self.safest

    def _is_twin(self, place: int) -> bool:
        if not self.twins:
            return False
        own = self.members[place].at(self.price)
        others = (member.at(self.price) for other, member in self.members.items() if other != place)
        return any(math.isclose(own, cost, rel_tol=BREEDING.twin_gap) for cost in others)

    def _afresh(self, place: int, most_moves: int, effort: float) -> Birth:
        b, parent, horizon = BREEDING, self.members[place].schedule, (0, self.arrays.periods - 1)
        heats = self.warmth * b.twin_heat, self.warmth * b.last_heat
        recipe = Recipe(heats, (b.lowest_price, self.price), horizon, False)
        moves = min(int(effort * b.twin_moves * parent.lots.size), most_moves)
        return Birth(place, parent, self.price, recipe, moves)

    def _stretch(self, parent: Member) -> Window:
        rng, periods = self.rng, self.arrays.periods
        longest = BREEDING.stretch * max(int(self.settings.mix.block), 1)  # a rotation needs room
        width = min(1 + int(rng.integers(longest)), periods)
        first = int(rng.integers(periods - width + 1))
        if parent.overrun and rng.random() < BREEDING.focus:
            worst = (finishes(self.arrays, parent.schedule).max(axis=1) - self.arrays.lengths).argmax()
            first = int(np.clip(worst - rng.integers(width), 0, periods - width))
        return first, first + width - 1

    def _insisting(self, most_moves: int) -> Birth:
        parent, heat = self.safest.schedule, between(INSISTING.heats, self.rng.random())
        moves = min(int(between(INSISTING.moves_per_lot, self.rng.random()) * parent.lots.size), most_moves)
        weights = Insistence(self.arrays, self.settings.lot_time, moves)
        recipe = Recipe((heat, INSISTING.last_heat), (self.price, self.price), (0, 0), weights=weights)
        return Birth(None, parent, self.price, recipe, moves)

    def _favouring(self, parent: Schedule, recipe: Recipe) -> Recipe:
        """The dearer a demand's tardiness is, the more likely it is to be favoured."""
        arrays, rng, warmth = self.arrays, self.rng, self.warmth
        late = tardiness_costs(arrays, parent, finishes(arrays, parent))
        if not late.any():
            return recipe
        favour = Favour(
            arrays, rng.choice(len(late), p=late / late.sum()), between(FAVOURING.factors, rng.random())
        )
        heats = warmth * between(FAVOURING.heats, rng.random()), warmth * FAVOURING.last_heat
        return replace(recipe, heats=heats, weights=favour)

    def next_birth(self, most_moves: int, effort: float, overtaking: float = 0) -> Birth:
        """`effort` is a factor on the moves of the reheat, and `overtaking` on the chance of that."""
        b, rng, (periods, operations) = BREEDING, self.rng, self.arrays.unit.shape
        other, *rivals = rng.choice(list(self.members), 1 + b.rivals).tolist()
        place = min(rivals, key=lambda place: self.members[place].at(self.price))
        parent, price = self.members[place], self.price
        if self.safest.overrun and rng.random() < b.rescues:
            place, parent, price = None, self.safest, b.strict_price
        nearly_on_time = periods == 1 and self.safest.cost < INSISTING.cost * self.settings.heat_unit
        if nearly_on_time and not self.settings.anchors and rng.random() < INSISTING.share:
            return self._insisting(most_moves)
        if place is not None and self._is_twin(place):
            return self._afresh(place, most_moves, effort)
        overtakes = overtaking > 0 and rng.random() < overtaking * b.overtaking[bool(parent.overrun)]
        if overtakes and rng.random() < b.only_overtaking:
            return Birth(place, parent.schedule, price, overtakes=True)
        kind: Kind | None
        if rng.random() < (b.relieved if parent.overrun else b.kicked) and periods > 1:
            kind = "kick"
        elif other != place and rng.random() < b.crossed:
            kind = "cross"
        else:
            kind = "displace" if rng.random() < b.displaced and not self.settings.anchors else None
        stretch = self._stretch(parent)
        whole = rng.random() < max(b.whole_horizon, b.short_horizon / periods)
        window = (0, periods - 1) if whole else around(stretch, periods)
        heats = self.warmth * between(b.heats, rng.random()), self.warmth * b.last_heat
        first_price = between((b.lowest_price, b.highest_price * price), rng.random())
        hold = kind == "kick" or rng.random() > b.put_off
        recipe = Recipe(heats, (first_price, price), window, hold)
        if periods == 1 and rng.random() < FAVOURING.share and not self.settings.anchors:
            kind, recipe = None, self._favouring(parent.schedule, recipe)
        per_lot = between(b.moves_per_lot, rng.random()) * b.setup_moves ** (1 - self.settings.urgency)
        moves = min(int(effort * per_lot * operations * (window[1] - window[0] + 1)), most_moves)
        change = Change(kind, stretch, self.members[other].schedule) if kind else None
        return Birth(place, parent.schedule, price, recipe, moves, change, overtakes)

    def admit(self, birth: Birth, found: list[Member]) -> None:
        """The child takes its parent's place if it is no dearer, or if the parent is a twin.

        It takes no other member's place. Else one good family would soon fill the population.
        """
        strict, before = BREEDING.strict_price, self.safest.at(BREEDING.strict_price)
        self.safest = min([*found, self.safest], key=lambda member: member.at(strict))
        gained = before - self.safest.at(strict) > BREEDING.gain * self.settings.heat_unit
        self.idle = 0 if gained else self.idle + 1
        if birth.place is not None and birth.place in self.members:
            family = found if self._is_twin(birth.place) else [*found, self.members[birth.place]]
            self.members[birth.place] = min(family, key=lambda member: member.at(self.price))
