"""How each exercise is tried out, and its hints. The solutions are in notebooks/solutions."""

from . import basics, methods, modelling, practice, sizing
from .judging import Wrong

__all__ = ["EXERCISES", "Wrong"]

EXERCISES = basics.EXERCISES | modelling.EXERCISES | methods.EXERCISES | practice.EXERCISES | sizing.EXERCISES
