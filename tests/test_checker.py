from dataclasses import replace

import pytest

import ilsp
from conftest import FAULTS, needs_planner, quietly
from ilsp import Delivery, Demand, Instance, Job, Lot, Machine, Operation, Plan

SHOP = Instance(
    "shop",
    2,
    100,
    [Machine("saw", 2, [25, 25], [10, 10]), Machine("drill", 1, [100, 100], [0, 0])],
    [
        Job(
            "A",
            [Operation("saw", 2), Operation("drill", 1, -1)],
            [Demand(1, 10, 25, 3), Demand(2, 4, 150, 1)],
        ),
        Job("B", [Operation("saw", 1)], [Demand(1, 10, 99, 1), Demand(1, 0, 0, 50)]),
    ],
)
LOTS = [
    Lot("A", 1, 1, 10, 0, 20),
    Lot("A", 2, 1, 10, 20, 30),
    Lot("B", 1, 1, 10, 20, 30),
    Lot("A", 1, 2, 4, 100, 108),
    Lot("A", 2, 2, 4, 108, 110),
]
GOOD = Plan(LOTS, [Delivery("A", 1, 30), Delivery("A", 2, 110), Delivery("B", 1, 30)])


def edit(part, index, **changes):
    records = list(getattr(GOOD, part))
    records[index] = replace(records[index], **changes)
    return replace(GOOD, **{part: records})


def test_cost_is_overtime_plus_tardiness():
    verdict = ilsp.check(SHOP, GOOD)
    assert (verdict.valid, verdict.overtime_cost, verdict.tardiness_cost) == (True, 2 * 5, 3 * 5)


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        (replace(GOOD, lots=[*LOTS, Lot("B", 1, 1, 1, 50, 51)]), ("one-lot", "B", 1, "saw", 1)),
        (edit("lots", 2, start=95, finish=105), ("period", "B", 1, "saw", 1)),
        (edit("lots", 3, start=99, finish=107), ("period", "A", 1, "saw", 2)),
        (edit("lots", 2, period=3), ("period", "B", 1, "saw", 3)),
        (edit("lots", 2, start=15, finish=25), ("overlap", "B", 1, "saw", 1)),
        (edit("lots", 2, quantity=16, finish=36), ("capacity", None, None, "saw", 1)),
        (edit("lots", 4, finish=112), ("duration", "A", 2, "drill", 2)),
        (edit("lots", 1, start=19, finish=29), ("flow", "A", 2, "drill", 1)),
        (edit("lots", 0, quantity=9, finish=18), ("flow", "A", 2, "drill", 1)),
        (edit("lots", 2, quantity=-1), ("quantity", "B", 1, "saw", 1)),
        (edit("lots", 2, step=2), ("unknown", "B", 2, None, 1)),
        (edit("deliveries", 0, time=29), ("delivery", "A", 2, "drill", 1)),
        (edit("lots", 2, quantity=9, finish=29), ("delivery", "B", 1, "saw", 1)),
        (edit("deliveries", 1, demand=1), ("delivery", "A", None, None, None)),
        (edit("deliveries", 1, demand=7), ("unknown", "A", None, None, None)),
        (replace(GOOD, deliveries=GOOD.deliveries[:2]), ("delivery", "B", 1, "saw", 1)),
        (
            replace(edit("lots", 2, quantity=10.5, finish=30.5), whole_units=True),
            ("quantity", "B", 1, "saw", 1),
        ),
    ],
)
def test_each_broken_rule_is_named_with_its_place(plan, expected):
    assert expected in [
        (v.rule, v.job, v.step, v.machine, v.period) for v in ilsp.check(SHOP, plan).violations
    ]


def test_a_demand_cannot_leave_before_its_period():
    plan = replace(GOOD, deliveries=[Delivery("A", 1, 110), Delivery("A", 2, 30), Delivery("B", 1, 30)])
    assert ["before its period" in v.detail for v in ilsp.check(SHOP, plan).violations] == [True]


@pytest.mark.parametrize(
    ("flow", "transfer", "pace", "stock", "earliest"),
    [
        ("batch", 0, 1, 0, 54), ("batch", 0, 1, 12, 54),
        ("stock", 0, 1, 0, 54), ("stock", 0, 1, 5, 44), ("stock", 0, 1, 12, 0),
        ("stream", 0, 1, 0, 42), ("stream", 0, 3, 0, 30), ("stream", 0, 3, 5, 15), ("stream", 0, 1, 12, 0),
        ("stream", 4, 1, 0, 46), ("stream", 4, 3, 0, 38), ("stream", 5, 1, 0, 45), ("stream", 99, 1, 0, 54),
        ("stream", 0, 0, 0, 54),
    ],
)  # fmt: skip
def test_the_earliest_start_under_each_flow_rule(flow, transfer, pace, stock, earliest):
    """In period 2 the saw makes 12 units from 30 to 54, and the drill makes 12."""
    machines = [Machine(name, 0, [100, 100], [0, 0]) for name in ("saw", "drill")]
    shop = Instance("line", 2, 100, machines, [Job("A", [Operation("saw", 2), Operation("drill", pace)])])

    def broken(start):
        lots = [
            Lot("A", 1, 1, stock, 0, 2 * stock),
            Lot("A", 1, 2, 12, 130, 154),
            Lot("A", 2, 2, 12, 100 + start, 100 + start + 12 * pace),
        ]
        return {v.rule for v in ilsp.check(shop, Plan(lots, [], flow, transfer_size=transfer)).violations}

    assert broken(earliest) == set()
    assert broken(earliest - 0.1) == {"flow" if earliest else "period"}


def test_learning_goes_on_in_extra_periods():
    plan = replace(
        edit("lots", 4, period=4, start=300, finish=301),
        deliveries=edit("deliveries", 1, time=301).deliveries,
    )
    assert not ilsp.check(SHOP, plan)
    assert ilsp.check(SHOP, replace(plan, extra_periods=2)).cost == 25 + 151


def border_plan(*lots, deliveries=((1, 24),)):
    return Plan([Lot("A", *lot) for lot in lots], [Delivery("A", *delivery) for delivery in deliveries])


@needs_planner
def test_an_order_that_needs_a_lot_of_the_next_period_is_held_until_then():
    """Both happen at time 24. The four units in stock wait through period 1, and two are left in period 2."""
    shop, plan = (quietly(FAULTS / "proofs" / f"border{name}.json") for name in ("", ".cheaper-plan"))
    assert ilsp.check(shop, plan).require().cost == 10 * (4 + 2)
    assert ilsp.check(shop, border_plan((1, 1, 3, 24, 24))).require().cost == 10 * (2 + 2)


@needs_planner
def test_a_lot_that_needs_a_lot_of_the_next_period_counts_there_too():
    steps = [Operation("m", 0, holding_cost=10, opening_stock=4), Operation("m", 0, holding_cost=1)]
    shop = Instance(
        "two", 2, 24, [Machine("m", 0, [24, 24], [0, 0])], [Job("A", steps, [Demand(1, 5, 24, 5)])]
    )
    assert ilsp.check(shop, border_plan((1, 2, 1, 24, 24), (2, 1, 5, 24, 24))).require().cost == 10 * 4


@needs_planner
def test_of_two_orders_on_a_border_the_one_in_stock_leaves_in_the_earlier_period():
    step = Operation("m", 0, holding_cost=10, opening_stock=4)
    job = Job("A", [step], [Demand(1, 3, 24, 5), Demand(1, 5, 24, 5)])
    shop = Instance("two", 2, 24, [Machine("m", 0, [24, 24], [0, 0])], [job])
    plan = border_plan((1, 2, 4, 24, 24), deliveries=[(1, 24), (2, 24)])
    assert ilsp.check(shop, plan).require().cost == 10 * 1
