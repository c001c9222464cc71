"""The exercises of lesson 13."""

from .judging import cases
from .trying import Exercise

EXERCISES = {
    "13.1": Exercise(
        cases(
            (([10, 20, 30], 4.3), [-4.82606, 44.82606], "The standard deviation is 10 here."),
            (([4, 4, 8, 8], 3.18), [2.32805, 9.67195], "The standard deviation divides by n - 1."),
            (([7, 7], 12.71), [7, 7], "Equal values have no spread."),
        ),
        ("statistics.stdev gives the standard deviation.", "Divide it by the square root of len(values)."),
    ),
    "13.2": Exercise(
        cases(
            (({1: 100, 2: 400}, {1: 50, 2: 300}), 37.5, "Seed 1 saves 50%, and seed 2 saves 25%."),
            (({1: 100, 2: 400}, {2: 300, 1: 50}), 37.5, "The seeds need not be listed in the same way."),
            (({1: 100, 2: 900, 3: 200}, {1: 90, 3: 100}), 30, "Seed 2 has no partner."),
        ),
        ("Work out one percentage for each seed.", "Loop over the seeds that are in both dicts."),
    ),
    "13.3": Exercise(
        cases(
            (([2, 0.5],), 1, "Twice as long and half as long cancel out."),
            (([1, 2, 32],), 4, "Their product is 64, and there are three of them."),
        ),
        ("Take the logarithm of each ratio.", "Average the logarithms, and undo them with math.exp."),
    ),
    "13.4": Exercise(
        cases(
            ((20, 5), 64, "With 64 instances, the standard error is 2.5."),
            ((20, 2.5), 256, "Half the width needs four times the instances."),
            ((10, 7), 9, "8 instances are not quite enough."),
        ),
        ("Solve 2 * deviation / sqrt(n) <= half_width for n.", "Round the result up with math.ceil."),
    ),
}
