"""Solutions to the exercises of lesson 06."""


# 6.1
def least_delay(x, p1, p2, b):
    return max(b * p1, x * p1 - (x - b) * p2)


# 6.2
def last_transfer(m, j, h, t):
    fresh = m.x[j, h + 1, t] - m.eq48_opening_stock[j, h, t]
    return m.f[j, h + 1, t] >= m.s[j, h, t] + fresh * m.p[j, h, t]
