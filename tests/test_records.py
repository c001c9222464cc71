"""Records of the wrong type are refused by name, and users' names stay text."""

from dataclasses import replace

import pytest
import vl_convert

import ilsp
from ilsp import Delivery, Demand, InputError, Instance, Job, Lot, Machine, Operation, Plan

SAW = Machine("saw", 0, [40], [0])
JOB = Job("A", [Operation("saw", 1)], [Demand(1, 5, 20, 1)])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Machine("M", 0, 40, 0), "capacity: must be a list"),
        (lambda: Machine("M", 0, "40", [0]), "capacity: must be a list"),
        (lambda: Machine("M", 0, [40], [0], down=16), "down: must be a list"),
        (lambda: Job("A", Operation("saw", 1)), "operations: must be a list"),
        (lambda: Job("A", [("saw", 1)]), "operations: needs a record of the kind Operation"),
        (lambda: Operation("saw", 1, alternatives=["drill"]), "alternatives: needs a record"),
        (lambda: Instance("a", 1, 40, SAW, [JOB]), "machines: must be a list"),
        (lambda: Instance("a", 1, 40, [JOB], [SAW]), "machines: needs a record of the kind Machine"),
        (lambda: Instance("a", "1", 40, [SAW], [JOB]), "periods: must be a number"),
        (lambda: Instance("a", 1, 40, [SAW], [replace(JOB, name=["A"])]), r"jobs\[0\].name: must be text"),
        (lambda: Lot("A", "1", 1, 5, 0, 5), "step: must be a number"),
        (lambda: Lot("A", 1, 1, 5, float("nan"), 5), "start: must be a finite number"),
        (lambda: Delivery("A", 1, None), "time: is missing"),
        (lambda: Plan(None, []), "lots: must be a list"),
        (lambda: Plan([Delivery("A", 1, 5)], []), "lots: needs a record of the kind Lot"),
        (lambda: Plan([], [], flow="trays"), "flow: must be one of"),
    ],
)
def test_a_wrong_type_is_an_input_error(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("name", ["constructor", "toString", "__proto__", "if"])
def test_a_name_that_vega_takes_for_code_is_drawn(name):
    shop = Instance(
        "a", 1, 40, [replace(SAW, name=name)], [replace(JOB, name=name, operations=[Operation(name, 1)])]
    )
    picture = vl_convert.vegalite_to_svg(ilsp.gantt(shop, ilsp.solve(shop, "dispatch")).to_dict())
    assert picture.count(f">{name}<") >= 3  # the machine, the legend and the deliveries
