"""Solutions to the exercises of lesson 12b."""


# 12b.1
def green_hours(start, finish):
    total = 0
    midnight = 0
    while midnight < finish:
        total += max(min(finish, midnight + 16) - max(start, midnight + 10), 0)
        midnight += 24
    return total


# 12b.2
def not_dominated(plans):
    def dominates(one, other):
        return one != other and one[0] <= other[0] and one[1] <= other[1]

    return sorted(plan for plan in plans if not any(dominates(other, plan) for other in plans))


# 12b.3
def quiet_morning(m, j, h, t, hour):
    return m.s[j, h, t] >= m.L * (t - 1) + hour


# 12b.4
def with_tax(m, tax):
    return m.cost + tax * sum(m.f[lot] - m.s[lot] - m.g[lot] for lot in m.g)
