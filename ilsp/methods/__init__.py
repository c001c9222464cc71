"""The ways to a plan or a bound. Every plan that leaves here has passed the checker."""

from .bounds import KINDS, Bound, bound
from .planning import METHODS, solve
from .postprocess import stream
from .replanning import replan

__all__ = ["KINDS", "METHODS", "Bound", "bound", "replan", "solve", "stream"]
