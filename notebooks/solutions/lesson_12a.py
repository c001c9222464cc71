"""Solutions to the exercises of lesson 12a."""

import pyomo.environ as pyo


# 12a.1
def best_lot(demands, lost, left):
    def cost(lot):
        return sum(lost * max(demand - lot, 0) + left * max(lot - demand, 0) for demand in demands)

    return min(demands, key=cost)


# 12a.2
def two_values(chances, mean_plan, hedged, foresight):
    def mean(costs):
        return sum(chance * cost for chance, cost in zip(chances, costs, strict=True))

    return mean(mean_plan) - mean(hedged), mean(hedged) - mean(foresight)


# 12a.3
def good_service(m, j, share):
    return sum(m.u[j, t] for t in m.PERIODS) <= share * m.total[j]


# 12a.4
def fear_the_worst(m):
    m.worst = pyo.Var()
    m.worst_is_largest = pyo.ConstraintList()
    for future in m.future:
        m.worst_is_largest.add(m.worst >= future.cost)
    m.mean_cost.set_value(m.worst)
