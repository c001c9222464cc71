"""Job shops in the usual text formats, as weighted-tardiness instances: JSPLIB, Taillard and flexible."""

import re
import warnings

from ilsp.advice import option
from ilsp.errors import InputError, InputWarning, require_choice
from ilsp.problem.instance import Instance
from ilsp.problem.records import Alternative, Demand, Job, Machine, Operation

Line = tuple[int, list[str]]
Route = list[list[tuple[int, int]]]  # step -> its (machine, time) choices
Routes = list[tuple[int, Route]]  # each with the number of its line

LAYOUTS = ("classic", "flexible", "times-first", "machines-first")
"""The last two have a matrix of times and a matrix of machines, as Taillard wrote them."""


def _lines(text: str) -> list[Line]:
    numbered = ((number, line.split("#")[0].split()) for number, line in enumerate(text.splitlines(), 1))
    return [(number, words) for number, words in numbered if words]


def _header(lines: list[Line]) -> int | None:
    """The position of the line with the numbers of jobs and machines. Some lines of words may come first."""
    for at, (_, words) in enumerate(lines[:8]):
        if re.fullmatch(r"\d{1,9} \d{1,9}( [\d.]+)*", " ".join(words), re.ASCII):
            return at
        if words[0][0] in '{["':
            break
    return None


def recognises(text: str) -> bool:
    return _header(_lines(text[:5000])) is not None


def _numbers(line: Line) -> list[int]:
    number, words = line
    while words and words[-1] == "-1":  # some collections end each row so
        words = words[:-1]
    if not all(re.fullmatch(r"[0-9]{1,9}", word) for word in words):
        raise InputError(f"line {number}: expected whole numbers of 0 or more")
    return [int(word) for word in words]


def _pairs(line: Line) -> Route:
    numbers = _numbers(line)
    if len(numbers) % 2 or not numbers:
        raise InputError(f"line {line[0]}: expected pairs of whole numbers, a machine and a time")
    return [[pair] for pair in zip(numbers[::2], numbers[1::2], strict=True)]


def _choices(line: Line) -> Route:
    """The number of steps, and for each the number of its machines, each with its time."""
    steps, *rest = _numbers(line) or [0]
    route: Route = []
    while rest and len(route) < steps and 0 < 2 * rest[0] < len(rest):
        part = rest[1 : 1 + 2 * rest[0]]
        rest = rest[1 + 2 * rest[0] :]
        route.append(list(zip(part[::2], part[1::2], strict=True)))
    if rest or len(route) < steps or not steps:
        raise InputError(
            f"line {line[0]}: step {len(route) + 1} of {steps} does not fit the flexible format: "
            "the number of its machines, and then a machine and a time for each"
        )
    return route


def _matrices(times: list[Line], machines: list[Line]) -> Routes:
    for first, second in zip(times, machines, strict=True):
        if len(_numbers(first)) != len(_numbers(second)):
            raise InputError(f"line {second[0]}: expected a machine for each time in line {first[0]}")
    return [
        (m[0], [[pair] for pair in zip(_numbers(m), _numbers(t), strict=True)])
        for t, m in zip(times, machines, strict=True)
    ]


def _read(layout: str, count: int, rows: list[Line]) -> Routes:
    if len(rows) != count * (1 if layout in ("classic", "flexible") else 2):
        raise InputError(f"the first line announces {count} jobs, but {len(rows)} lines follow")
    if layout in ("classic", "flexible"):
        return [(line[0], (_pairs if layout == "classic" else _choices)(line)) for line in rows]
    halves = rows[:count], rows[count:]
    return _matrices(*(halves if layout == "times-first" else halves[::-1]))


def _visits_each_once(routes: Routes, machines: int) -> bool:
    return all(len(route) == len({step[0][0] for step in route}) == machines for _, route in routes)


def _routes(header: list[str], rows: list[Line], layout: str | None) -> Routes:
    """Of two readings that fit, a job shop in which every job visits every machine once is the likelier."""
    count = int(header[0])
    machines = int(header[1])
    titles = [words[0].lower().rstrip(":") for _, words in rows]
    if "times" in titles and "machines" in titles:
        if len(rows) != 2 * count + 2 or {titles[0], titles[count + 1]} != {"times", "machines"}:
            raise InputError(f"expected one instance, with {count} lines each under Times and Machines")
        layout = f"{titles[0]}-first"
        rows = rows[1 : count + 1] + rows[count + 2 :]
    likely = ("flexible", "classic") if len(header) == 3 else ("classic", "flexible")
    fitting = {}
    failures = []
    for name in [layout] if layout else LAYOUTS[2:] if len(rows) == 2 * count > 0 else likely:
        try:
            routes = _read(name, count, rows)
            _require_machines(routes, machines)
            fitting[name] = routes
        except InputError as error:
            failures.append(error)
    if not fitting:
        raise failures[0]
    regular = [name for name in fitting if name != "flexible" and _visits_each_once(fitting[name], machines)]
    preferred = regular or [name for name in fitting if name == "flexible"]
    taken = (preferred or [*fitting])[0]
    for other in fitting.keys() - {taken}:
        cure = f"For the other, give {option('layout', other)}"
        message = f"this text fits two layouts, and was read as {taken}. {cure}"
        warnings.warn(message, InputWarning, stacklevel=2)
    return fitting[taken]


def _require_machines(routes: Routes, machines: int) -> None:
    """They may count from 0 or from 1."""
    used = [(number, m) for number, route in routes for step in route for m, _ in step]
    first = min(min((m for _, m in used), default=0), 1)
    for number, m in used:
        if m >= machines + first:
            raise InputError(f"line {number}: machines are numbered {first} to {machines + first - 1}")


def loads(text: str, name: str, layout: str | None = None) -> Instance:
    """One period, one unit for each job and no learning.

    Due dates and weights follow the usual benchmark: a job is due at floor(1.3 * its least total time),
    and weighs 4 in the first fifth of the file, 1 in the last fifth, and 2 between.
    """
    if layout is not None:
        require_choice("layout", layout, LAYOUTS)
    lines = _lines(text)
    (_, header), *rows = lines[_header(lines) :]
    routes = _routes(header, [line for line in rows if set("".join(line[1])) != {"+"}], layout)
    jobs = []
    count = len(routes)
    for j, (_, route) in enumerate(routes):
        operations = [
            Operation(f"M{m}", time, alternatives=[Alternative(f"M{k}", other) for k, other in others])
            for (m, time), *others in route
        ]
        weight = 4 if 5 * j < count else 2 if 5 * j < 4 * count else 1
        due = 13 * sum(min(time for _, time in step) for step in route) // 10
        jobs.append(Job(f"J{j + 1}", operations, [Demand(1, 1, due, weight)]))
    steps = [step for _, route in routes for step in route]
    length = sum(max(time for _, time in step) for step in steps) or 1
    used = sorted({m for step in steps for m, _ in step})
    return Instance(name, 1, length, [Machine(f"M{m}", 0, [length], [0]) for m in used], jobs)
