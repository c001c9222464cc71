"""Solutions to the exercises of the second primer."""


# J.1
def simple_bound(routes):
    work = {}
    for route in routes.values():
        for machine, time in route:
            work[machine] = work.get(machine, 0) + time
    longest_route = max(sum(time for _, time in route) for route in routes.values())
    return max(longest_route, *work.values())


# J.2
def longest_path(hours, arrows):
    def end(operation):
        return hours[operation] + max((end(a) for a, b in arrows if b == operation), default=0)

    return max(end(operation) for operation in hours)


# J.3
def cooling(m, j, hours):
    return m.s[j, 2] >= m.s[j, 1] + m.p[j, 1] + hours


# J.4
def weighted_ends(m, weights):
    return sum(weights[j] * (m.s[j, m.last[j]] + m.p[j, m.last[j]]) for j in m.JOBS)
