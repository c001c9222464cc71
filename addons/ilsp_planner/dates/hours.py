"""How a machine's own hours and its dated stoppages become spans in which it is down."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import count, takewhile

from ilsp.errors import Field, FieldErrors, InputError
from ilsp.problem.fields import Problems
from ilsp.problem.instance import Instance
from ilsp.problem.kinds import Span, backwards, date_problem, parsed
from ilsp.problem.records import Machine

from ..records import Stoppage
from .calendar import Calendar, shifts
from .pauses import merged, outside


def day_spans(calendar: Calendar, hours: Sequence[str], day: date) -> list[Span]:
    """A machine's shifts of one day, in the shop's open hours. Without `hours`, they are the shop's."""
    if not hours:
        return [(calendar.hours_at(day), calendar.hours_at(day, closing=True))]
    midnight = datetime.combine(day, time())
    moments = (
        [midnight + timedelta(minutes=edge) for edge in shift] for shift in shifts(hours[day.weekday()])
    )
    return [(calendar.hours_at(opens), calendar.hours_at(closes)) for opens, closes in moments]


def days_until(calendar: Calendar, horizon: float) -> Iterator[date]:
    """They begin with the day before 0, whose night shift may still be running."""
    days = (calendar.first_day + timedelta(days) for days in count(-1))
    return takewhile(lambda day: calendar.hours_at(datetime.combine(day, time())) < horizon, days)


@lru_cache(maxsize=256)
def _off_hours(calendar: Calendar, hours: tuple[str, ...], horizon: float) -> list[Span]:
    own = (span for day in days_until(calendar, horizon) for span in day_spans(calendar, hours, day))
    return outside(merged(own), 0, horizon)


def span_of(calendar: Calendar, stoppage: Stoppage) -> Span:
    start = parsed(stoppage.start)
    end = parsed(stoppage.end)
    return calendar.hours_at(start), calendar.hours_at(end, closing=True)


def dated_spans(machine: Machine, calendar: Calendar, horizon: float) -> tuple[Span, ...]:
    spans = [span_of(calendar, stoppage) for stoppage in machine.stoppages]
    if machine.hours:
        try:
            spans += _off_hours(calendar, tuple(machine.hours), horizon)
        except InputError as error:
            raise FieldErrors([(("periods",), f"the end of the last period {error}")]) from None
    return merged(spans)


def undated_spans(machine: Machine, calendar: Calendar | None, horizon: float) -> list[Span]:
    """The part of `down` that does not follow from the machine's hours and stoppages."""
    dated = dated_spans(machine, calendar, horizon) if calendar else ()
    return [part for span in machine.down for part in outside(dated, *span)]


def _stoppage_problems(at: Field, stoppage: Stoppage, calendar: Calendar) -> Problems:
    moments = []
    for key, day_time in (("start", time.min), ("end", time.max)):
        if date_problem(getattr(stoppage, key)):
            continue
        when = parsed(getattr(stoppage, key))
        moments.append(when if isinstance(when, datetime) else datetime.combine(when, day_time))
        try:
            calendar.hours_at(when, closing=True)
        except (InputError, OverflowError):
            yield (*at, key), "is more than a hundred years from the calendar's start"
    if len(moments) == 2 and moments[1] < moments[0]:
        yield (*at, "end"), backwards(stoppage.start, stoppage.end)


def hours_problems(at: Field, machine: Machine, calendar: Calendar) -> Problems:
    if any(calendar.problems()):
        return
    if not all(isinstance(hours, str) for hours in machine.hours):
        yield (*at, "hours"), "must be texts such as 08:00-12:00, and an empty text for a free day"
    elif machine.hours:
        for place, cause in replace(calendar, hours=machine.hours).problems():
            yield (*at, *place), cause
    for i, stoppage in enumerate(machine.stoppages):
        yield from _stoppage_problems((*at, "stoppages", i), stoppage, calendar)


def with_all_spans(instance: Instance) -> tuple[Machine, ...]:
    """The machines, with their hours and their stoppages added to `down`, and with `down` merged."""
    machines = []
    for machine in instance.machines:
        dated = dated_spans(machine, instance.calendar, instance.borders[-1]) if instance.calendar else ()
        machines.append(replace(machine, down=merged([*machine.down, *dated])))
    return tuple(machines)
