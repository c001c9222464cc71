"""The annealer for continuous plans. It is plain Python, which `compiling` hands to Numba."""
