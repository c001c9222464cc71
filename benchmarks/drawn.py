"""Random instances of the kinds that the paper's generator lacks. The search was tuned on these."""

import numpy as np

from ilsp import Alternative, Changeover, Demand, Instance, Job, Machine, Operation


def laboratory(seed: int, jobs: int = 6, machines: int = 9, periods: int = 6, fill: float = 0.83) -> Instance:
    """Nearly one route for all, and so much work that the longest job takes the share `fill` of the time."""
    rng = np.random.default_rng(seed)
    times = rng.uniform(0.3, 2, machines).round(2)
    indices = rng.uniform(-0.3, -0.05, machines).round(2)
    routes = []
    orders = []
    for _ in range(jobs):
        route = np.delete(np.arange(machines), rng.choice(machines, rng.integers(3), replace=False))
        k = rng.integers(1, len(route) - 1)
        route[[k, k + 1]] = route[[k + 1, k] if rng.random() < 0.5 else [k, k + 1]]
        routes.append([Operation(f"M{m + 1}", float(times[m]), float(indices[m])) for m in route])
        chosen = np.sort(rng.choice(np.arange(2, periods + 1), rng.integers(2, periods), replace=False))
        orders.append([(int(t), int(rng.integers(5, 26))) for t in chosen])
    work = [[sum(q for _, q in o) * op.time_in(3) for op in r] for r, o in zip(routes, orders, strict=True)]
    loads = np.zeros(machines)
    for route_, steps in zip(routes, work, strict=True):
        loads[[int(op.machine[1:]) - 1 for op in route_]] += steps
    length = round(max(max(map(sum, work)), 1.15 * loads.max()) / periods / fill)
    regular = round(0.73 * length)
    return Instance(
        f"laboratory {seed}",
        periods,
        length,
        [
            Machine(f"M{m + 1}", int(rng.integers(18, 50)), [regular] * periods, [length - regular] * periods)
            for m in range(machines)
        ],
        [
            Job(
                f"J{j + 1}",
                routes[j],
                [
                    Demand(
                        t, q, round((t - max(rng.uniform(-0.2, 0.6), 0)) * length), int(rng.integers(50, 200))
                    )
                    for t, q in orders[j]
                ],
            )
            for j in range(jobs)
        ],
    )


def flexible(seed: int, jobs: int, steps: int, machines: int, most_ways: int, due: float) -> Instance:
    """A flexible job shop in which every job is due at `due`."""
    rng = np.random.default_rng(seed)

    def step() -> Operation:
        chosen = rng.choice(machines, rng.integers(1, most_ways + 1), replace=False)
        (machine, time), *others = [(f"M{m + 1}", int(rng.integers(1, 11))) for m in chosen]
        return Operation(machine, time, alternatives=[Alternative(*other) for other in others])

    length = 10 * jobs * steps
    return Instance(
        f"flexible {seed}",
        1,
        length,
        [Machine(f"M{m + 1}", 0, [length], [0]) for m in range(machines)],
        [Job(f"J{j + 1}", [step() for _ in range(steps)], [Demand(1, 1, due, 1)]) for j in range(jobs)],
    )


def lot_sizing(seed: int, items: int, periods: int, fill: float = 0.95) -> Instance:
    """One machine with set-up times, which a lot-for-lot plan would fill to the share `fill` on average."""
    rng = np.random.default_rng(seed)
    demand = rng.integers(75, 126, (items, periods)) * (
        rng.random((items, periods)) > 0.25 * (np.arange(periods) < 4)
    )
    setups = 10 * rng.integers(1, 6, items)
    length = round((demand.sum() + (setups @ (demand > 0)).sum()) / periods / fill)
    jobs = [
        Job(
            f"J{j + 1}",
            [Operation("M1", 1, 0, int(setups[j]), 200 * int(rng.integers(1, 6)), int(rng.integers(1, 6)))],
            [Demand(t, int(q), t * length, 10_000) for t, q in enumerate(demand[j], 1) if q],
        )
        for j in range(items)
    ]
    return Instance(
        f"lot sizing {seed}", periods, length, [Machine("M1", 0, [length] * periods, [0] * periods)], jobs
    )


def one_machine(seed: int, jobs: int = 100) -> Instance:
    """Weighted tardiness on one machine, with due dates drawn as Potts and Van Wassenhove draw them."""
    rng = np.random.default_rng(seed)
    times = rng.integers(1, 101, jobs)
    weights = rng.integers(1, 11, jobs)
    total = int(times.sum())
    late = rng.choice([0.6, 0.8])
    spread = rng.choice([0.2, 0.6, 0.8, 1.0])
    dues = (total * (1 - late + spread * rng.uniform(-0.5, 0.5, jobs))).clip(0).round()
    return Instance(
        f"one machine {seed}",
        1,
        total,
        [Machine("M1", 0, [total], [0])],
        [
            Job(f"J{j + 1}", [Operation("M1", int(time))], [Demand(1, 1, int(due), int(weight))])
            for j, (time, due, weight) in enumerate(zip(times, dues, weights, strict=True))
        ],
    )


def pigments(seed: int, items: int = 10, periods: int = 100, fill: float = 0.93) -> Instance:
    """One machine that makes one unit in a period, with changeover costs.

    A plan with no late order exists.
    """
    rng = np.random.default_rng(seed)
    made = np.sort(rng.choice(periods, round(fill * periods), replace=False)) + 1
    due = np.minimum(made + rng.integers(periods // 4, size=len(made)), periods)
    item = rng.integers(items, size=len(made))
    names = [f"P{j + 1}" for j in range(items)]
    changeovers = [Changeover(a, b, cost=int(rng.integers(100, 200))) for a in names for b in names if a != b]
    jobs = [
        Job(
            name,
            [Operation("M", 1, holding_cost=10)],
            [Demand(t, 1, t, 1e5) for t in due[item == j].tolist()],
        )
        for j, name in enumerate(names)
    ]
    machine = Machine("M", 0, [1] * periods, [0] * periods, changeovers=changeovers)
    return Instance(f"pigments {seed}", periods, 1, [machine], jobs)
