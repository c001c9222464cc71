"""Fix-and-optimise, which is not in the paper. With it, a free solver gets through large rolling horizons."""
