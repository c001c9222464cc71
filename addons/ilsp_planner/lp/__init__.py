"""The best lot sizes for a given sequence, from an LP."""
