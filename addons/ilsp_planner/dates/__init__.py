"""A shop's calendar, and the dates that follow from it."""
