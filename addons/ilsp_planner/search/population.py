"""The schedules that the search keeps: which one has the next child, and whether the child stays."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ilsp.schedules.arrays import Schedule
from ilsp.schedules.schedule import finishes, tardiness_costs

from ..schedules.arrays import ShopArrays
from .changes import Change, Kind
from .cooling import Recipe, Window, into_last
from .settings import Settings, between
from .tuning import BREEDING, EVEN, OFTEN, SELDOM, SHOPS, WEIGHTING
from .weights import favouring, insisting

SAME_LP = 1e-7
"""Two costs that differ by less than this share come from the same LP."""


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

    `lp_follows` says whether an LP sets the lots of each child after its reheat.
    """

    def __init__(
        self,
        arrays: ShopArrays,
        settings: Settings,
        founders: list[Member],
        rng: np.random.Generator,
        lp_follows: bool,
    ) -> None:
        self.arrays = arrays
        self.settings = settings
        self.rng = rng
        self.lp_follows = lp_follows
        self.effort = BREEDING.before_lp if lp_follows else 1  # a factor on the moves of each reheat
        self.members = dict(enumerate(founders))
        self.size = len(founders)
        self.price = BREEDING.prices[0]
        self.warmth = SHOPS.crowd_heat**settings.crowding
        self.is_weighted = arrays.periods == 1 and not settings.anchors
        self.idle = 0  # children since the safest schedule last got clearly better
        self.safest = min(founders, key=lambda member: member.at(BREEDING.strict_price))

    def age(self, used: float) -> None:
        """As the share `used` of the budget grows, overruns get dearer, and the dearest members drop out."""
        last_rise = BREEDING.strict_price / BREEDING.prices[1]
        self.price = between(BREEDING.prices, used) * last_rise ** into_last(used)
        ranking = sorted(self.members, key=lambda place: self.members[place].at(self.price))
        staying = ranking[: max(math.ceil(self.size * (1 - used)), 1)]
        self.members = {place: self.members[place] for place in staying}
        if all(self.safest.at(self.price) < member.at(self.price) for member in self.members.values()):
            self.members[staying[-1]] = self.safest

    def _is_twin(self, place: int) -> bool:
        """An LP can lead two members to the very same plan. Without one, an equal cost is no sign of that."""
        own = self.members[place].at(self.price)
        others = (member.at(self.price) for other, member in self.members.items() if other != place)
        return self.lp_follows and any(math.isclose(own, cost, rel_tol=SAME_LP) for cost in others)

    def _afresh(self, place: int) -> Birth:
        """A twin adds nothing to the population, so all its periods are melted."""
        parent = self.members[place].schedule
        heats = self.warmth * BREEDING.twin_heat, self.warmth * BREEDING.last_heat
        recipe = Recipe(heats, (1, self.price), (0, self.arrays.periods - 1))
        moves = self.effort * max(BREEDING.moves_per_lot) * parent.lots.size
        return Birth(place, parent, self.price, recipe, int(moves))

    def _insisting(self) -> Birth:
        parent = self.safest.schedule
        weights = insisting(self.arrays, self.settings.lot_time)
        recipe = Recipe(WEIGHTING.insisting_heats, (self.price, self.price), (0, 0), weights=weights)
        return Birth(None, parent, self.price, recipe, int(WEIGHTING.insisting_moves * parent.lots.size))

    def _favouring(self, parent: Schedule, recipe: Recipe) -> Recipe:
        """The dearer a demand's tardiness is, the more likely it is to be favoured."""
        late = tardiness_costs(self.arrays, parent, finishes(self.arrays, parent))
        if not late.any():
            return recipe
        demand = self.rng.choice(len(late), p=late / late.sum())
        first, last = (self.warmth * heat for heat in WEIGHTING.favour_heats)
        return replace(recipe, heats=(first, last), weights=favouring(self.arrays, demand))

    def _stretch(self, parent: Member) -> Window:
        """The periods that are changed. Half of the time, they cover the one that overruns most."""
        periods = self.arrays.periods
        longest = BREEDING.stretch * max(int(self.settings.block), 1)  # a rotation needs room
        width = min(1 + int(self.rng.integers(longest)), periods)
        first = int(self.rng.integers(periods - width + 1))
        if parent.overrun and self._happens(EVEN):
            worst = (finishes(self.arrays, parent.schedule).max(axis=1) - self.arrays.lengths).argmax()
            first = int(np.clip(worst - self.rng.integers(width), 0, periods - width))
        return first, first + width - 1

    def _happens(self, chance: float) -> bool:
        return bool(self.rng.random() < chance)

    def _kind(self, relief: float, has_donor: bool) -> Kind | None:
        if self.arrays.periods > 1 and self._happens(relief):
            return "kick"
        if has_donor and self._happens(BREEDING.crossed):
            return "cross"
        return "displace" if not self.settings.anchors and self._happens(EVEN) else None

    def _reheat(self, stretch: Window, kind: Kind | None, price: float) -> Recipe:
        """It covers the stretch and its neighbours, or else all periods, so that work can travel far."""
        periods = self.arrays.periods
        is_whole = self._happens(max(SELDOM, BREEDING.stretch / periods))
        heats = self.warmth * between(BREEDING.heats, self.rng.random()), self.warmth * BREEDING.last_heat
        first_price = between((1, BREEDING.first_price * price), self.rng.random())
        hold = kind == "kick" or self._happens(EVEN)
        window = (0, periods - 1) if is_whole else around(stretch, periods)
        return Recipe(heats, (first_price, price), window, hold)

    def next_birth(self, overtaking: float) -> Birth:
        """`overtaking` is a factor on the chance that the child overtakes."""
        other, *rivals = self.rng.choice(list(self.members), 3).tolist()
        place = min(rivals, key=lambda place: self.members[place].at(self.price))
        if self.safest.overrun and self._happens(SELDOM):  # this child only tries to become valid
            return self._child(None, self.safest, other, BREEDING.strict_price, overtaking)
        is_punctual = self.safest.cost < WEIGHTING.nearly_punctual * self.settings.heat_unit
        if self.is_weighted and is_punctual and self._happens(EVEN):
            return self._insisting()
        if self._is_twin(place):
            return self._afresh(place)
        return self._child(place, self.members[place], other, self.price, overtaking)

    def _child(self, place: int | None, parent: Member, other: int, price: float, overtaking: float) -> Birth:
        relief = BREEDING.relief[bool(parent.overrun)]
        overtakes = self._happens(overtaking * relief)
        if overtakes and self._happens(OFTEN):
            return Birth(place, parent.schedule, price, overtakes=True)
        kind = self._kind(relief, other != place)
        stretch = self._stretch(parent)
        recipe = self._reheat(stretch, kind, price)
        if self.is_weighted and self._happens(EVEN):
            kind = None
            recipe = self._favouring(parent.schedule, recipe)
        per_lot = self.effort * between(BREEDING.moves_per_lot, self.rng.random())
        per_lot *= BREEDING.setup_moves ** (1 - self.settings.urgency)
        lots = len(self.arrays.job) * (recipe.window[1] - recipe.window[0] + 1)
        change = Change(kind, stretch, self.members[other].schedule) if kind else None
        return Birth(place, parent.schedule, price, recipe, int(per_lot * lots), change, overtakes)

    def admit(self, birth: Birth, found: list[Member]) -> None:
        """The child takes its parent's place if it is no dearer, or if the parent is a twin.

        It takes no other member's place. Else one good family would soon fill the population.
        """
        strict = BREEDING.strict_price
        before = self.safest.at(BREEDING.strict_price)
        self.safest = min([*found, self.safest], key=lambda member: member.at(strict))
        gained = before - self.safest.at(strict) > BREEDING.last_heat * self.settings.heat_unit
        self.idle = 0 if gained else self.idle + 1
        if birth.place is not None and birth.place in self.members:
            family = found if self._is_twin(birth.place) else [*found, self.members[birth.place]]
            self.members[birth.place] = min(family, key=lambda member: member.at(self.price))
