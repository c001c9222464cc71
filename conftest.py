"""Settings that cover both tests/ and notebooks/."""

from typing import Any

from ilsp.charts.display import MIME


def pytest_collectstart(collector: Any) -> None:
    """nbval compares text. A chart's specification holds names that Altair numbers as it goes."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += (MIME,)
