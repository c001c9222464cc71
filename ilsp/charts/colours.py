"""The colours of all charts.

Each has one meaning, so no job is red and no other series has a job's colour.
"""

import colorsys

JOBS = (
    *("#4c78a8", "#f58518", "#54a24b", "#d8b520", "#8ec1e8", "#f2a9c4", "#a6d164", "#b9a0d9", "#ffc488"),
    *("#7fd4c8", "#2f9fd8", "#c9a27e", "#8a9a3a", "#f4e27a", "#c7dcf0", "#8f86e0", "#c9e7b8", "#3cb99a"),
    *("#e6d3f2", "#b8860b"),
)
"""Any further jobs get theirs from `job_colours`."""

SERIES = ("#5b3f8c", "#0f7b86", "#8c5a2b", "#222222", "#8a8f98")
"""For lines and bars that stand for something else than a job, such as a method."""

LATE = "#c0182b"
CHANGEOVER = "#3a3f47"
OVERTIME = SERIES[2]
FAULT = "#e000c8"  # something that breaks a rule
NEUTRAL = "#a9b2bd"  # bars whose label says what they are
PALE = "#e3e6ea"  # areas in the background

GOLDEN = 0.618034
"""Steps of this share around a circle never meet, and each lands in the largest gap."""


def job_colours(count: int) -> list[str]:
    """No two are the same. All are light enough for black type, and none is red."""
    colours = list(JOBS[:count])
    for n in range(count - len(JOBS)):
        hue = 0.1 + 0.75 * (n * GOLDEN % 1)
        lightness = (0.66, 0.75, 0.85)[n % 3]
        parts = colorsys.hls_to_rgb(hue, lightness, 0.35 + 0.6 * (n % 2))
        colours.append("#" + "".join(f"{round(255 * part):02x}" for part in parts))
    return colours
