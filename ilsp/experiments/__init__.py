"""Run the notebooks' solves in batches, and write the report that is made from them."""

from importlib import import_module
from typing import Any

from .batch import Batch
from .tasks import Task

__all__ = ["Batch", "Task", "check_parameters"]


def __getattr__(name: str) -> Any:
    if name == "check_parameters":  # it knows the lessons' parameters, so it lives beside them
        return import_module("ilsp.course.kit.parameters").check_parameters
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
