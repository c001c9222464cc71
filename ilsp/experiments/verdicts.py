"""Claims about a mean, their intervals, and the verdict that they add up to.

`write_up.RULES` states the same rules in words, for the reader of the report.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

CONFIDENCE = 0.95
AGREES = "agrees"


def figure(value: float, ratio: bool = False) -> str:
    """A ratio near 1 needs two decimals, and a figure from 10 on needs none."""
    return f"{value:z,.{0 if abs(value) >= 10 else 2 if ratio else 1}f}"


@dataclass(frozen=True)
class Claim:
    """`verdict` is about the direction, and `size` compares our mean with the figure of the `paper`.

    `count` of `tried` observations were usable. `needs` says what would decide an undecided claim.
    A claim that `decides` counts for the verdict of its finding.
    """

    text: str
    verdict: str
    mean: float
    low: float
    high: float
    count: int
    reading: str = ""
    limits: tuple[float, ...] = ()
    tried: int = 0
    needs: str = ""
    paper: float = math.nan
    size: str = ""
    ratio: bool = False
    decides: bool = True

    def __str__(self) -> str:
        if self.count < 2:
            return f"{self.text}: **undecided**, with {self.count} usable observation(s). {self.needs}"
        interval = f"95% interval {self.low:.2f} to {self.high:.2f}"
        facts = f"mean {self.mean:.2f}, {interval}, {self.count} observations"
        return f"{self.text}: **{self.verdict}** ({facts}). {self.needs}".strip()

    @property
    def is_missed(self) -> bool:
        """Do our runs contradict the paper, in direction or in size?"""
        return self.verdict == "does not hold" or self.size not in ("", AGREES)


def _quantile(count: float | pd.Series) -> float:
    from scipy import stats

    return stats.t.ppf((1 + CONFIDENCE) / 2, count - 1)


def _interval(sample: pd.Series, share: bool) -> tuple[float, float]:
    """The t-interval of a share could begin below 0%, and it has no width if all instances agree."""
    from scipy import stats

    if len(sample) < 2:
        return math.nan, math.nan
    if share:
        low, high = stats.binomtest(np.count_nonzero(sample), len(sample)).proportion_ci(CONFIDENCE, "wilson")
        return 100 * low, 100 * high
    half = _quantile(len(sample)) * sample.sem()
    return sample.mean() - half, sample.mean() + half


def _needs(sample: pd.Series, limits: Sequence[float], tried: int) -> str:
    if len(sample) < 2:
        return "It needs at least two usable cases: " + (
            "allow more time, or take smaller instances." if tried > 1 else "take more seeds."
        )
    distance, spread = min((abs(sample.mean() - limit) for limit in limits), default=0), sample.std()
    counts = pd.Series(range(len(sample) + 1, 2000))
    enough = counts[_quantile(counts) * spread / counts**0.5 < distance]
    if enough.empty:
        return "The mean lies so near the threshold that it would take thousands of cases."
    return f"About {enough.iloc[0]} usable cases would decide it, at this mean and spread."


def _size(ours: pd.Series, theirs: pd.Series) -> str:
    """If the paper's instances were drawn like ours, how far could the two means lie apart by chance?"""
    if len(ours) < 2 or theirs.empty:
        return ""
    chance = _quantile(len(ours)) * ours.std() * math.sqrt(1 / len(ours) + 1 / len(theirs))
    difference = ours.mean() - theirs.mean()
    return AGREES if abs(difference) <= chance else "higher" if difference > 0 else "lower"


def _usable(values: Iterable[float], ratio: bool) -> pd.Series:
    sample = pd.Series(list(values), dtype=float)
    sample = np.log(sample[sample > 0]) if ratio else sample
    return sample[np.isfinite(sample)]


def claim(
    text: str,
    values: Iterable[float],
    above: float = -math.inf,
    below: float = math.inf,
    *,
    reading: str = "",
    equals: float | None = None,
    paper: Iterable[float] = (),
    ratio: bool = False,
    share: bool = False,
    decides: bool = True,
) -> Claim:
    """Does the mean of `values` lie between two limits? A value that is not finite is no evidence.

    It holds if the whole 95% t-interval does, and does not hold if none of it does. A claim of no
    effect gives `equals` in place of limits, and holds if the interval contains that value.
    `paper` has the paper's value for each of its instances. With `ratio`, all means are geometric.
    With `share`, each value is 100 for yes or 0 for no, and the interval is Wilson's.
    `text` may mark the place of the mean with {}.
    """
    values = list(values)
    sample, theirs = _usable(values, ratio), _usable(paper, ratio)
    mean, low, high, published = map(
        math.exp if ratio else float, (sample.mean(), *_interval(sample, share), theirs.mean())
    )
    limits = tuple(filter(math.isfinite, (above, below))) if equals is None else (equals,)
    size = _size(sample, theirs)
    rules_out_paper = (size == "lower" and published > above > low) or (
        size == "higher" and published < below < high
    )
    if len(sample) < 2:
        verdict = "undecided"
    elif equals is not None:
        verdict = "holds" if low <= equals <= high else "does not hold"
    elif above < low and high < below:
        verdict = "holds"
    else:
        verdict = "does not hold" if high <= above or low >= below or rules_out_paper else "undecided"
    needs = _needs(sample, _usable(limits, ratio).tolist(), len(values)) if verdict == "undecided" else ""
    evidence = (mean, low, high, len(sample), reading, limits, len(values), needs)
    return Claim(text, verdict, *evidence, published, size, ratio, decides)


def _verdict(claims: Sequence[Claim]) -> str:
    seen = {part.verdict for part in claims if part.limits or part.count < 2}
    if "does not hold" in seen:
        return "holds in part" if "holds" in seen else "does not hold"
    if "undecided" in seen:
        return "undecided"
    return "holds in direction only" if any(part.is_missed for part in claims) else "holds"


def by_reading(claims: Sequence[Claim]) -> dict[str, str]:
    """The verdict of a finding, under each reading for which all of its deciding claims were measured."""
    deciding = [part for part in claims if part.decides]
    found = {part.reading: [p for p in deciding if p.reading == part.reading] for part in deciding}
    most = max(map(len, found.values()), default=0)
    return {reading: _verdict(parts) for reading, parts in found.items() if len(parts) == most}
