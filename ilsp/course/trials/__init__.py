"""How each exercise is tried out, and its hints. The solutions are in notebooks/solutions."""

from . import basics, beyond, changing, evidence, job_shop, methods, modelling, practice, sizing
from .judging import Wrong

__all__ = ["EXERCISES", "Wrong"]

EXERCISES = {
    name: exercise
    for part in (basics, job_shop, modelling, methods, practice, sizing, changing, beyond, evidence)
    for name, exercise in part.EXERCISES.items()
}
