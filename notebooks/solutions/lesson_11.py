"""Solutions to the exercises of lesson 11."""


# 11.1
def plan_cost(lots, demand, setup, holding):
    cost = stock = 0
    for lot, units in zip(lots, demand, strict=True):
        stock += lot - units
        cost += setup * (lot > 0) + holding * stock
    return cost


# 11.2
def silver_meal(demand, setup, holding):
    weeks = 1
    cost = setup
    while weeks < len(demand):
        longer = cost + holding * weeks * demand[weeks]
        if longer / (weeks + 1) > cost / weeks:
            break
        weeks += 1
        cost = longer
    return weeks


# 11.3
def few_setups(m, t, most):
    return sum(m.y[j, t] for j in m.JOBS) <= most


# 11.4
def shelf_life(m, j, t, weeks):
    return m.I[j, t] <= sum(m.D[j, u] for u in m.PERIODS if t < u <= t + weeks)
