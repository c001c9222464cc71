"""Solutions to the exercises of lesson 09."""

import math


# 9.1
def accept(increase, temperature, chance):
    return increase <= 0 or chance < math.exp(-increase / temperature)


# 9.2
def earliest_starts(sequence):
    job_free = {}
    machine_free = {}
    starts = []
    for job, machine, duration in sequence:
        starts.append(max(job_free.get(job, 0), machine_free.get(machine, 0)))
        job_free[job] = machine_free[machine] = starts[-1] + duration
    return starts


# 9.3
def geometric(move, moves, hot, cold):
    return hot * (cold / hot) ** (move / moves)


# 9.4
def insertion(sequence, i, j):
    sequence = list(sequence)
    sequence.insert(j, sequence.pop(i))
    return sequence
