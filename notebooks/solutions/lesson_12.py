"""Solutions to the exercises of lesson 12."""


# 12.1
def changeover_hours(start, weeks, hours):
    total = 0
    state = start
    for sequence in weeks:
        for colour in sequence:
            total += hours[state][colour] if colour != state else 0
            state = colour
    return total


# 12.2
def nearest_first(start, colours, hours):
    total = 0
    state = start
    to_do = list(colours)
    while to_do:
        colour = min(to_do, key=hours[state].get)
        total += hours[state][colour]
        state = colour
        to_do.remove(colour)
    return total


# 12.3
def no_loop(m, j, j2, t):
    return m.z[j, j2, t] + m.z[j2, j, t] <= 1 + m.monday[j, t] + m.monday[j2, t]


# 12.4
def little_washing(m, t, most):
    return sum(m.ST[j, j2] * m.z[j, j2, t] for j, j2 in m.ST) <= most
