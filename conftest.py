"""Settings that cover both tests/ and notebooks/."""

from typing import Any

from ilsp.charts.display import MIME

LONGEST = ("test_homework", "test_live", "test_reports", "test_slides", "test_course", "test_packaging")
"""These start first, so that no worker is left alone with one of them at the end."""


def pytest_collection_modifyitems(items: list[Any]) -> None:
    """Then come the notebooks, and last the many short tests."""
    items.sort(key=lambda item: (item.path.stem not in LONGEST, item.path.suffix != ".ipynb"))


def pytest_collectstart(collector: Any) -> None:
    """nbval compares text. A chart's specification holds names that Altair numbers as it goes."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += (MIME,)
