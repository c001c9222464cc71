"""The colours of all charts.

Each has one meaning, so no job is red and no other series has a job's colour.
"""

JOBS = (
    *("#4c78a8", "#f58518", "#54a24b", "#d8b520", "#8ec1e8", "#f2a9c4", "#a6d164", "#b9a0d9", "#ffc488"),
    *("#7fd4c8", "#2f9fd8", "#c9a27e", "#8a9a3a", "#f4e27a", "#c7dcf0", "#8f86e0", "#c9e7b8", "#3cb99a"),
    *("#e6d3f2", "#b8860b"),
)
"""They repeat from the 21st job on."""

SERIES = ("#5b3f8c", "#0f7b86", "#8c5a2b", "#222222", "#8a8f98")
"""For lines and bars that stand for something else than a job, such as a method."""

LATE = "#c0182b"
CHANGEOVER = "#3a3f47"
FAULT = "#e000c8"  # something that breaks a rule
NEUTRAL = "#a9b2bd"  # bars whose label says what they are
PALE = "#e3e6ea"  # areas in the background
