"""The arithmetic that all methods share. It needs NumPy, and no solver.

`Arrays` is an instance as NumPy arrays. A `Schedule` is a plan without its times: it has the lot sizes, the
sequence of the work and the periods of delivery, and the times follow from those. Users meet neither.
"""
