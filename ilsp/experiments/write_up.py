"""Claims in words, in tables and in a chart."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..charts.colours import LATE, SERIES
from .summaries import markdown
from .verdicts import AGREES, Claim, by_reading, figure

RULES = """\
We fixed these rules before the run. They are the same for all findings.

**A measurement** compares two runs on the same instance, such as the cost before and after lot-streaming.
We take the mean over the instances, with its 95% t-interval. The mean of a ratio is geometric. A share of
the instances gets Wilson's interval, which stays between 0% and 100%. The paper's figure is the same mean
over the rows of its table. An optimum counts only if it is proven. The intervals are not corrected for their
number.

**The direction** agrees if our whole interval lies on the side of "no effect" that the paper claims. Where
the paper claims that there is no effect, it agrees if our interval contains "no effect". If the paper claims
an effect and our interval contains "no effect", there are two cases. If the size differs too, we have ruled
out an effect as large as the paper's. The effect is then "not found", which counts as a direction that
differs. Otherwise the direction is undecided.

**The size** agrees if chance can explain the distance between the paper's figure and ours. The paper has only
1 to 10 instances for a figure, so its mean could move too. We allow a distance of t · s · √(1/n + 1/m). Here
s is the standard deviation of our n values, m is the paper's number of instances, and t is the factor of our
95% interval.

**The verdict** uses only the measurements that test the paper's abstract.

| Verdict | Meaning |
|:--|:--|
| holds | Every direction agrees, and so does every size. |
| holds in direction only | Every direction agrees, but a size does not. |
| holds in part | One direction agrees, and another differs. |
| does not hold | A direction differs, and none agrees. |
| undecided | No direction differs, but one is undecided. |
"""

_DIRECTIONS = {"holds": "agrees", "does not hold": "differs", "undecided": "undecided"}


def _direction(part: Claim) -> str:
    if part.verdict == "does not hold" and any(part.low <= limit <= part.high for limit in part.limits):
        return "not found"
    return _DIRECTIONS[part.verdict] if part.limits else ""


def _filled(part: Claim, mean: str) -> str:
    return part.text.replace("{}", mean) if "{}" in part.text else f"{part.text}: {mean}"


def _interval(part: Claim) -> str:
    return f"{figure(part.low, part.ratio)} to {figure(part.high, part.ratio)}"


def _published(part: Claim) -> str:
    return "" if math.isnan(part.paper) else figure(part.paper, part.ratio)


def sentence(part: Claim) -> str:
    if part.count < 2:
        return f"{_filled(part, '?')}. {part.needs}"
    theirs = _published(part) and f"; the paper has {_published(part)}"
    facts = f"(95% interval {_interval(part)}{theirs})"
    return f"{_filled(part, figure(part.mean, part.ratio))} {facts}. {part.needs}".strip()


def _leading(claims: Sequence[Claim]) -> list[Claim]:
    """Each measurement under its first reading."""
    return [parts[0] for parts in _by_text(claims)]


def _by_text(claims: Sequence[Claim]) -> list[list[Claim]]:
    return [[p for p in claims if p.text == text] for text in dict.fromkeys(part.text for part in claims)]


def summary(claims: Sequence[Claim]) -> str:
    """The verdict and its figures. The README and the lessons quote this, word for word."""
    verdict = next(iter(by_reading(claims).values()), "undecided")
    return " ".join([f"Verdict: {verdict}.", *(sentence(p) for p in _leading(claims) if p.decides)])


def misses(claims: Sequence[Claim]) -> list[str]:
    """A claim of the paper may fail while its own figure agrees with ours. That figure is reproduced."""
    return [sentence(part) for part in _leading(claims) if part.is_missed and part.size != AGREES]


def _table(parts: Sequence[Claim]) -> str:
    rows = [
        {
            "our runs": part.reading,
            "instances": f"{part.count} of {max(part.tried, part.count)}",
            "the paper's x": _published(part),
            "our x": figure(part.mean, part.ratio) if part.count else "",
            "95% interval": _interval(part) if part.count > 1 else "",
            "direction": _direction(part),
            "size": part.size,
        }
        for part in parts
    ]
    table = pd.DataFrame(rows)
    needs = [
        f"- {'; '.join(p.reading for p in parts if p.needs == advice) or 'Undecided'}: {advice}"
        for advice in dict.fromkeys(part.needs for part in parts if part.needs)
    ]
    blocks = [f"{_filled(parts[0], '*x*')}.", markdown(table.loc[:, (table != "").any()]), "\n".join(needs)]
    return "\n\n".join(filter(None, blocks))


def write_up(number: int, statement: str, paper: str, claims: Sequence[Claim], why: str) -> str:
    others = [f"{verdict} ({reading})" for reading, verdict in by_reading(claims).items()]
    further = [_table(parts) for parts in _by_text(claims) if not parts[0].decides]
    blocks = [
        f"### Finding {number}",
        f"**{statement}** {summary(claims)}",
        f"The paper's evidence: {paper}",
        why,
        *(_table(parts) for parts in _by_text(claims) if parts[0].decides),
        f"The verdict for each kind of our runs: {'; '.join(others)}." * (len(others) > 1),
        "The next measurements do not count for the verdict." * bool(further),
        *further,
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _panel(parts: Sequence[Claim]) -> Any:
    import altair as alt

    first = parts[0]
    frame = pd.DataFrame(map(vars, parts))[["reading", "mean", "low", "high"]].round(3)
    scale = alt.Scale(type="log" if first.ratio else "linear", padding=14, nice=False, zero=not first.ratio)
    x = alt.X("low:Q", title=None, scale=scale, axis=alt.Axis(tickCount=6, format=",.3~f"))
    ours = alt.Chart(frame).encode(y=alt.Y("reading:N", title=None, scale={"domain": frame.reading.tolist()}))
    layers = [
        ours.mark_rule(strokeWidth=4, color=SERIES[1]).encode(x=x, x2="high:Q"),
        ours.mark_circle(size=130, opacity=1, color=SERIES[1]).encode(x="mean:Q"),
        alt.Chart(pd.DataFrame({"at": first.limits})).mark_rule(strokeDash=[5, 3]).encode(x="at:Q"),
    ]
    if not math.isnan(first.paper):
        theirs = alt.Chart(pd.DataFrame({"at": [round(first.paper, 3)]}))
        layers.append(theirs.mark_rule(color=LATE, strokeWidth=2.5).encode(x="at:Q"))
    title = alt.Title(_filled(first, "x"), anchor="start", frame="group", fontSize=13, fontWeight="normal")
    return alt.layer(*layers).properties(width=560, height=24 * len(parts), title=title)


def intervals(claims: Sequence[Claim]) -> Any:
    """One panel for each deciding measurement, with an interval for each reading. None if there is none."""
    import altair as alt

    groups = _by_text([part for part in claims if part.count > 1])
    panels = [_panel(parts) for parts in groups if parts[0].decides]
    key = "Dot and bar: our mean and its interval. Red line: the paper's figure. Dashed line: no effect."
    return alt.vconcat(*panels, title=alt.Title(key, anchor="start", fontSize=13)) if panels else None
