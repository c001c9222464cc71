"""Warnings that list their cases."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

from ..errors import InputWarning

MOST_CASES = 8


def warn(headline: str, cases: Sequence[str], advice: str = "") -> None:
    if cases:
        more = f"; and {len(cases) - MOST_CASES} more" * (len(cases) > MOST_CASES)
        message = f"{headline}: {'; '.join(cases[:MOST_CASES])}{more}. {advice}"
        warnings.warn(message.strip(), InputWarning, stacklevel=2)
