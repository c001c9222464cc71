"""The arithmetic that all methods share. It needs NumPy, and no solver. Users meet none of it."""
