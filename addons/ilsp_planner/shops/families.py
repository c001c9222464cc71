"""Which changeovers the lots of a plan begin with, and what each machine is set up for after them."""

from collections.abc import Iterable, Iterator

from ilsp.problem.instance import Instance
from ilsp.problem.plan import Lot

from ..records import Changeover


def _in_turn(instance: Instance, lots: Iterable[Lot]) -> Iterator[tuple[Lot, str, str]]:
    """Each lot that uses a machine, with that machine and its family. Unknown lots are passed over."""
    steps = {
        (job.name, h, name): (way.machine, job.family(h))
        for job in instance.jobs
        for h, op in enumerate(job.operations, 1)
        for name, way in [(None, op), *((way.machine, way) for way in op.ways)]
        if way.needs_machine
    }
    for lot in sorted(lots, key=lambda lot: (lot.period, lot.start, lot.finish)):
        key = (lot.job, lot.step, lot.machine)
        if lot.quantity + lot.scrap > 0 and key in steps:
            yield lot, *steps[key]


def changeovers_of(instance: Instance, lots: Iterable[Lot]) -> dict[Lot, Changeover]:
    """Only the lots that have a changeover are listed."""
    listed = {(m.name, c.from_, c.to): c for m in instance.machines for c in m.changeovers}
    set_up = {machine.name: machine.family for machine in instance.machines}
    found = {}
    for lot, machine, family in _in_turn(instance, lots) if listed else ():
        changeover = listed.get((machine, set_up[machine] or "", family))
        if changeover:
            found[lot] = changeover
        set_up[machine] = family
    return found


def families_after(instance: Instance, lots: Iterable[Lot]) -> dict[str, str | None]:
    """Machine -> its family after these lots. That of a machine without changeovers stays as it is."""
    set_up = {machine.name: machine.family for machine in instance.machines}
    changing = {machine.name for machine in instance.machines if machine.changeovers}
    return set_up | {
        machine: family for _, machine, family in _in_turn(instance, lots) if machine in changing
    }
