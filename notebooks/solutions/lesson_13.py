"""Solutions to the exercises of lesson 13."""

import math
import statistics


def interval_of(values, factor):
    mean = statistics.mean(values)
    half = factor * statistics.stdev(values) / math.sqrt(len(values))
    return mean - half, mean + half


def paired_saving(before, after):
    savings = [100 * (before[seed] - after[seed]) / before[seed] for seed in before if seed in after]
    return statistics.mean(savings)


def mean_ratio(ratios):
    return math.exp(statistics.mean(math.log(ratio) for ratio in ratios))


def instances_needed(deviation, half_width):
    return math.ceil((2 * deviation / half_width) ** 2)
