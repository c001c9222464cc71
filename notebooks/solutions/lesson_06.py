"""Solutions to the exercises of lesson 06."""

import math


# 6.1
def least_delay(x, p1, p2, b):
    return max(b * p1, x * p1 - (x - b) * p2)


# 6.2
def last_transfer(m, j, h, t):
    fresh = m.x[j, h + 1, t] - m.I[j, h, t - 1]
    return m.f[j, h + 1, t] >= m.s[j, h, t] + fresh * m.p[j, h, t]


# 6.3
def delay_with_full_trays(x, p1, p2, b):
    trays = math.ceil(x / b)
    return max(b * p1, trays * b * p1 - (trays - 1) * b * p2)


# 6.4
def with_transport(m, j, h, t, hours):
    shelf = m.I[j, h, t - 1]
    return [
        m.s[j, h + 1, t] + shelf * m.p[j, h + 1, t] >= m.s[j, h, t] + hours,
        m.f[j, h + 1, t] >= m.s[j, h, t] + (m.x[j, h + 1, t] - shelf) * m.p[j, h, t] + hours,
    ]
