"""Solutions to the exercises of lesson 03."""


# 3.1
def route_order(m, j, h, t):
    return m.s[j, h + 1, t] >= m.f[j, h, t]


# 3.2
def goes_second(m, j, h, k, l, t):
    return m.f[k, l, t] <= m.s[j, h, t] + m.z[j, h, k, l, t] * m.L


# 3.3
def count_z(operations_per_machine, periods):
    return periods * sum(n * (n - 1) for n in operations_per_machine)
