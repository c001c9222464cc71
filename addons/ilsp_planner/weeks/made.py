"""What a job's steps have made: the old plan's lots, corrected by the actuals and by their input."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from ilsp.problem.plan import Lot
from ilsp.problem.records import Job
from ilsp.problem.tolerances import unit_slack

from ..records import Actual
from .moment import Moment
from .shipments import place_of


@dataclass
class Made:
    """`open` has the lots, and the rests of lots, that turn out not to have begun."""

    moment: Moment
    open: list[Lot] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    capped: list[str] = field(default_factory=list)

    def _shared_out(self, row: Actual, lots: list[Lot]) -> list[Lot]:
        """A row gives the sum of its period's lots. The first ones keep their size, if the sum allows."""
        now = self.moment.now
        end = min(self.moment.old.borders[row.period], now)
        lots = lots or [Lot(row.job, row.step or 0, row.period, 0, end, end)]
        scrap = row.scrap or 0
        planned = sum(lot.quantity + lot.scrap for lot in lots)
        used = max(planned, scrap) if row.made is None else row.made + scrap
        found = []
        for lot in lots:
            size = lot.quantity + lot.scrap
            share = used if lot is lots[-1] else min(size, used)
            spoilt = min(scrap, share)
            used -= share
            scrap -= spoilt
            if lot.left is not None and row.made is not None:  # the row says how far it has got
                if share < size:
                    self.open.append(replace(lot, quantity=size - share, start=now, scrap=0, left=None))
                lot = replace(lot, finish=now, left=None)
            found.append(replace(lot, quantity=share - spoilt, scrap=spoilt))
        return found

    def _told(self, job: Job, planned: list[Lot], rows: list[Actual]) -> dict[tuple[int, int], list[Lot]]:
        """(step, period) -> its lots."""
        lots = defaultdict(list)
        for lot in sorted(planned, key=lambda lot: lot.finish):
            lots[lot.step, self.moment.period_of(lot)].append(lot)
        for row in rows:
            key = (row.step or 0, row.period)
            place = place_of(row, job)
            passing = [
                lot
                for lot in planned
                if lot.step == row.step and lot.period <= row.period < self.moment.period_of(lot)
            ]
            if passing and not lots[key]:
                last = self.moment.period_of(passing[0])
                self.errors.append(f"{place}: its lot ran on into period {last}; enter the whole lot there")
            if self.moment.old.plan.whole_units and ((row.made or 0) % 1 or (row.scrap or 0) % 1):
                self.errors.append(
                    f"{place}: the plan is in whole units, and {row.made or 0:g} + {row.scrap or 0:g} is not"
                )
            lots[key] = self._shared_out(row, lots[key])
        return lots

    def _smaller(self, job: Job, lot: Lot, ready: float) -> Lot:
        """A running lot has that much less work left. One that is still being set up has not begun."""
        smaller = replace(lot, quantity=max(ready - lot.scrap, 0), scrap=min(lot.scrap, ready))
        if lot.left is None:
            return smaller
        instance = self.moment.old.instance
        step = job.operations[lot.step - 1]
        pace = (step.on(lot.machine) or step).time_in(instance.experience + lot.period)
        if lot.left >= lot.quantity * pace - self.moment.slack:
            self.open.append(replace(lot, left=None))
            return replace(lot, quantity=0, scrap=0)
        left = lot.left - (lot.quantity - smaller.quantity) * pace
        return (
            replace(smaller, left=left) if left > 0 else replace(smaller, left=None, finish=self.moment.now)
        )

    def lots(self, job: Job, planned: list[Lot], rows: list[Actual]) -> list[Lot]:
        """A lot without a row in the actuals ran as planned, as far as its input went."""
        rows = [row for row in rows if row.made is not None or row.scrap is not None]
        told = {(row.step, row.period) for row in rows}
        kept: list[Lot] = []
        for (step, period), lots in sorted(self._told(job, planned, rows).items()):
            supply = sum(
                lot.quantity for lot in kept if lot.step == step - 1 and lot.period <= max(period, 1)
            )
            used = sum(lot.quantity + lot.scrap for lot in kept if lot.step == step)
            ready = job.operations[step - 2].opening_stock + supply - used if step > 1 else float("inf")
            for lot in lots:
                need = lot.quantity + lot.scrap
                if need > ready + unit_slack(job):
                    where = f"job {job.name!r}, step {job.number(step)}, period {period}"
                    if (step, period) in told:
                        self.errors.append(
                            f"actuals: {where}: made and scrap need {need:g} units from step "
                            f"{job.number(step - 1)}, "
                            f"which had {ready:g}; add a row for that step, or correct its opening_stock"
                        )
                    reopened = len(self.open)
                    lot = self._smaller(job, lot, max(ready, 0))
                    if len(self.open) == reopened:
                        self.capped.append(f"{where} ({ready:g} for {need:g})")
                ready -= lot.quantity + lot.scrap
                if lot.quantity + lot.scrap > 0:
                    kept.append(lot)
        return kept
