"""Model builders. Each takes an instance and returns a plain Pyomo `ConcreteModel`."""

from .bounds import lower_bound_1, lower_bound_2, no_conflicts
from .overlap import streaming
from .positions import model1
from .precedence import model2
from .sizes import paper_size, size
from .solutions import to_plan

__all__ = [
    "lower_bound_1", "lower_bound_2", "model1", "model2", "no_conflicts", "paper_size", "size", "streaming",
    "to_plan",
]  # fmt: skip
