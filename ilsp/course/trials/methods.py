"""The exercises of lessons 05, 06 and 09."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ... import models
from ...models.common import Model
from ...models.overlap import add_overlap
from ...models.precedence import made
from ...problem.instance import Instance
from .judging import Answer, Exercise, Wrong, cases, rewrite, rule
from .shops import backwards, crossing, makers, three_steps, with_idle_conflicts


def _state(z: Any) -> str:
    low, high = (z.value, z.value) if z.fixed else z.bounds
    if low == high is not None:
        return f"fixed at {low:g}"
    if (low, high) != (0, 1):
        return f"free between {low} and {high}"
    return "relaxed" if z.is_continuous() else "binary"


def _states(answer: Answer, argument: int, wanted: Callable[[Model, tuple[int, ...]], str]) -> None:
    """Let the answer work on a model with a solution in it, and look at what each z may do afterwards."""
    m = models.model2(backwards())
    values = {pair: n % 2 for n, pair in enumerate(m.PAIRS)}
    m.z.set_values(values)
    answer(m, argument)
    for pair, z in m.z.items():
        if _state(z) != (right := wanted(m, pair).replace("fixed", f"fixed at {values[pair]}")):
            place = f"period {pair[-1]}, machine {m.machine[pair[:2]]}"
            raise Wrong(f"given {argument}, {z.name} ({place}) should be {right}, and it is {_state(z)}.")


def _freeze_and_relax(answer: Answer) -> None:
    for now in (2, 1, 3):
        roles = ["fixed"] * (now - 1) + ["binary", "relaxed", "relaxed"]
        _states(answer, now, lambda _, pair, roles=roles: roles[pair[-1] - 1])  # type: ignore[misc]


def _free_machine(answer: Answer) -> None:
    for k in (1, 2):
        _states(answer, k, lambda m, pair, k=k: "binary" if m.machine[pair[:2]] == k else "fixed")  # type: ignore[misc]


def _streamed(instance: Instance) -> Model:
    m = with_idle_conflicts(models.no_conflicts(instance))
    add_overlap(m)
    m.b, periods = 0, range(m.T + 1)  # these names are the lesson's

    @m.Expression(m.HANDOVERS, periods)
    def I(m: Model, j: int, h: int, t: int) -> Any:  # noqa: E743
        return made(m, j, h, t) - made(m, j, h + 1, t)

    return m


def _with_walk(m: Model, j: int, h: int, t: int, hours: float) -> list[Any]:
    stock, sent = m.eq48_opening_stock[j, h, t], m.s[j, h, t] + hours
    return [
        m.s[j, h + 1, t] + stock * m.p[j, h + 1, t] >= sent,
        m.f[j, h + 1, t] >= sent + (m.x[j, h + 1, t] - stock) * m.p[j, h, t],
    ]


def _insert(answer: Answer) -> None:
    for i, j, wanted in ((0, 2, "BCAD"), (3, 1, "ADBC"), (1, 1, "ABCD"), (0, 3, "BCDA")):
        order = list("ABCD")
        if (got := answer(order, i, j)) is None or "".join(got) != wanted:
            raise Wrong(f"moving place {i} of ABCD to place {j} should give {wanted}, and you get {got}.")
        if order != list("ABCD"):
            raise Wrong(
                f"you change the list that you are given, from ABCD to {''.join(order)}. "
                "The annealer needs the old list if it rejects the move."
            )


_LOTS = [("A", "saw", 10), ("B", "saw", 4), ("A", "drill", 10), ("B", "drill", 5)]

EXERCISES = {
    "5.1": Exercise(
        _freeze_and_relax,
        ("The last index of m.z is the period. There are three cases.", "Use z.fix(), and set z.domain."),
        changes_model=True,
    ),
    "5.2": Exercise(
        cases(
            (
                ([5, 90, 40, 0, 70],),
                [1, 2, 3],
                "These are places in the list, counted from 0, with the dearest first.",
            ),
            (([3, 2, 1],), [0, 1, 2], ""),
            (([1, 7, 3, 9, 5, 2, 8],), [3, 4, 0], ""),
            (([4, 1, 9, 7, 8],), [2, 3, 1], "The median is the middle of the ranking, not of the list."),
        ),
        (
            "You need a ranking of the jobs, not of their costs.",
            "sorted(range(len(tardiness)), key=...) gives one.",
        ),
    ),
    "5.3": Exercise(
        _free_machine,
        (
            "It is enough to look at one operation of each pair.",
            "Fix z unless m.machine[j, h] is the machine.",
        ),
        changes_model=True,
    ),
    "5.4": Exercise(
        rule(
            makers(models.no_conflicts),
            lambda m: m.JOBS * m.PERIODS,
            lambda m, j, t, share: m.f[j, m.last[j], t] <= m.L * (t - share),
            [(0.1,)],
            given="a share of {}",
        ),
        (
            "Which constraint says when a period's work must end?",
            "Tighten (38) for m.last[j], by share * m.L.",
        ),
        changes_model=True,
    ),
    "6.1": Exercise(
        cases(
            ((10, 2, 1, 2), 12, "The feeder is slower, so the last tray decides."),
            ((10, 1, 2, 2), 2, "The feeder is faster, so the first tray decides."),
            ((10, 3, 5, 2), 6, "The first tray takes 6 hours."),
            ((10, 5, 3, 2), 26, "The last tray arrives after 50 hours, and 24 hours of work come before it."),
            ((10, 2, 1, 0), 10, ""),
            ((10, 1, 2, 0), 0, ""),
            ((10, 2, 1, 10), 20, "One tray holds the whole lot."),
        ),
        (
            "Either the first tray or the last one decides.",
            "Solve (50) and (51) for s2 - s1 with I = 0, and take the larger.",
        ),
    ),
    "6.2": Exercise(
        rewrite(makers(_streamed, crossing, backwards, three_steps), "eq51_last_transfer"),
        (
            "When does the feeder finish the last unit that step h + 1 needs?",
            "The feeder need only make what m.I[j, h, t - 1] does not cover. Step h + 1 cannot end sooner.",
        ),
    ),
    "6.3": Exercise(
        cases(
            ((9, 2, 1, 4), 16, "The ninth unit travels in the third tray, which leaves when it is full."),
            ((8, 2, 1, 4), 12, "Two full trays are enough."),
            ((9, 1, 2, 4), 4, "The feeder is faster, so the first tray decides."),
            ((9, 3, 5, 2), 6, "The first tray takes 6 hours."),
            ((9, 5, 3, 2), 26, "The fifth tray arrives after 50 hours, and 24 hours of work come before it."),
            ((3, 2, 1, 5), 10, "Even the first tray must be full."),
        ),
        (
            "How many trays does the drill wait for?",
            "Tray n arrives at n * b * p1, and is needed (n - 1) * b * p2 after the start.",
        ),
    ),
    "6.4": Exercise(
        rule(
            makers(_streamed, crossing, backwards, three_steps),
            lambda m: m.STREAMED,
            _with_walk,
            [(3,)],
            given="{} hours of transport",
            replaces=("eq50_first_transfer", "eq51_last_transfer"),
        ),
        (
            "One side of each rule is the time at which a unit arrives.",
            "Add the hours to that side, in both rules.",
        ),
        changes_model=True,
    ),
    "9.1": Exercise(
        cases(
            ((-5, 1, 0.99), True, "A gain is always accepted."),
            ((0, 1, 0.99), True, "So is a move that changes nothing."),
            ((1, 1, 0.3), True, "This loss is accepted with probability 0.37."),
            ((1, 1, 0.4), False, "This loss is accepted with probability 0.37."),
            ((10, 20, 0.5), True, "At a high temperature, most losses pass."),
            ((10, 0.5, 0.001), False, "At a low temperature, hardly any loss passes."),
            ((-1e6, 1, 0.5), True, ""),
        ),
        (
            "An event of probability q happens when a uniform random number is below q.",
            "Here q is exp(-increase / temperature). Test for a gain first, or exp overflows.",
        ),
    ),
    "9.2": Exercise(
        cases(
            ((_LOTS,), [0, 10, 10, 20], "A lot waits both for its job's last step and for its machine."),
            (([("B", "saw", 4), ("B", "drill", 1), ("A", "saw", 3), ("A", "drill", 2)],), [0, 4, 4, 7], ""),
        ),
        (
            "A lot waits for two things.",
            "Keep two dicts: when each job, and when each machine, is next free.",
        ),
    ),
    "9.3": Exercise(
        cases(
            ((0, 100, 80, 5), 80, "It starts hot."),
            ((100, 100, 80, 5), 5, "It ends cold."),
            ((50, 100, 80, 5), 20, "Halfway, it has fallen by the same factor as it still will."),
            ((25, 100, 80, 5), 40, ""),
        ),
        (
            "By what factor does it fall in all? What part of that is done by now?",
            "Raise cold / hot to a power.",
        ),
    ),
    "9.4": Exercise(
        _insert,
        ("The lots between the two places keep their sequence.", "Copy the list, then pop and insert."),
    ),
}
