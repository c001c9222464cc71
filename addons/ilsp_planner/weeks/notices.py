"""Warnings that list their cases."""

import warnings
from collections.abc import Sequence

from ilsp.errors import InputWarning

MOST_CASES = 8


def warn(headline: str, cases: Sequence[str], advice: str = "") -> None:
    if cases:
        more = f"; and {len(cases) - MOST_CASES} more" if len(cases) > MOST_CASES else ""
        message = f"{headline}: {'; '.join(cases[:MOST_CASES])}{more}. {advice}"
        warnings.warn(message.strip(), InputWarning, stacklevel=2)
