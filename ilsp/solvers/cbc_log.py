"""The bound in CBC's log. CBC has no other way to report it.

A number counts only where CBC's source says that it is a bound:

- The optimum of the root LP, if that LP was solved to the end.
- The column "best possible" of a progress line (message 10 in `CbcMessage.cpp`, and `onProgress` in
  `CbcOutput.cpp`). It is the lowest objective among the open nodes of the tree.
- The closing "Lower bound". `CbcModel.hpp` defines it as the better of the best node in the tree and the best
  solution. So it is a bound only if there is a tree, and only if it lies below the best solution.
  Before the tree exists, CBC prints the cost of its start there, or the value of an unfinished LP.
"""

import re
from decimal import Decimal

_NUMBER = r"-?\d+\.?\d*(?:e[+-]?\d+)?"
_ROOT = re.compile(rf"(?:Continuous objective value is|LP Optimal.*?Obj:) ({_NUMBER})")
_PROGRESS = (  # of CBC 2.10, and of cbcbox, which marks the lines that announce a solution with a star
    re.compile(rf"nodes, [1-9]\d* on tree, ({_NUMBER}) best solution, best possible ({_NUMBER})"),
    re.compile(rf"^ +\d+ +[1-9]\d* +\d+ +({_NUMBER}|[—-]) +({_NUMBER}) +(?:>?[\d.]+%|[—-]) +[\d.]+ *$", re.M),
)
_CLOSING = re.compile(rf"^(?:Objective value: +({_NUMBER})\s+)?Lower bound: +({_NUMBER})", re.M)

NONE = 1e30
"""CBC prints a number beyond this where it has none."""


def _least(text: str) -> float:
    """The least value that prints as `text`."""
    number = Decimal(text)
    return float(number) - 0.5 * 10.0 ** int(number.as_tuple().exponent)


def _is_below(bound: str, solution: str) -> bool:
    """Are the two apart by more than printing can explain? Without a solution, they are."""
    return not re.fullmatch(_NUMBER, solution) or 2 * float(bound) - _least(bound) < _least(solution)


def read_bound(log: str) -> float | None:
    """The best bound, lowered by the half digit that printing may have added."""
    tree = _PROGRESS[0].findall(log) + _PROGRESS[1].findall(log.partition("Branch and bound")[2])
    pairs = tree + _CLOSING.findall(log) if tree else []
    printed = _ROOT.findall(log)[:1] + [bound for solution, bound in pairs if _is_below(bound, solution)]
    return max((_least(text) for text in printed if abs(float(text)) < NONE), default=None)
