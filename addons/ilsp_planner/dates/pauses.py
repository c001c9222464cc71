"""The spans of time in which a machine is down."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence

from ilsp.problem.kinds import Span


def merged(spans: Iterable[Span]) -> tuple[Span, ...]:
    """The same time, from 0 on, as sorted spans that do not touch."""
    found: list[Span] = []
    for start, end in sorted(spans):
        if found and start <= found[-1][1]:
            found[-1] = found[-1][0], max(end, found[-1][1])
        elif end > max(start, 0):
            found.append((max(start, 0), end))
    return tuple(found)


def within(spans: Sequence[Span], start: float, end: float) -> list[Span]:
    """The parts of some merged spans that lie between two times."""
    found = []
    for i in range(bisect_right(spans, start, key=lambda span: span[1]), len(spans)):
        if max(spans[i][0], start) >= end:
            break
        found.append((max(spans[i][0], start), min(spans[i][1], end)))
    return found


def outside(spans: Sequence[Span], start: float, end: float) -> list[Span]:
    """The parts of the time from `start` to `end` that these merged spans leave free."""
    edges = [start, *(edge for span in within(spans, start, end) for edge in span), end]
    return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if b > a]


def time_within(spans: Sequence[Span], start: float, end: float) -> float:
    return sum(b - a for a, b in within(spans, start, end))
