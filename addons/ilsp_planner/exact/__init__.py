"""The method `exact`, and the bound of `search`. Both speak of all valid plans."""
