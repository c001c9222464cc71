"""Solutions to the exercises of lesson 02."""


# 2.1
def on_hand(opening, quantity, start, unit_time, now):
    return opening + min(max((now - start) / unit_time, 0), quantity)


# 2.2
def close_loophole(m, j, d):
    return m.F[j, d] >= sum(m.L * (t - 1) * m.rho[j, d, t] for t in range(m.period[j, d], m.T + 1))
