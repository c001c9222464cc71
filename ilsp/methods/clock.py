"""One clock for a whole method: its time limit, its progress bar and its record of improvements."""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..advice import IN_BROWSER

THREADS = not IN_BROWSER
"""A web browser gives Python neither threads nor processes."""


class Clock:
    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.began = time.monotonic()
        self.stage = ""
        self.history: list[tuple[float, float]] = []

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.began

    @property
    def left(self) -> float:
        return max(self.limit - self.elapsed, 0.0)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """What happens inside does not count against the limit."""
        stopped = time.monotonic()
        yield
        self.began += time.monotonic() - stopped

    def record(self, cost: float) -> None:
        if cost < (self.history[-1][1] * (1 - 1e-12) if self.history else math.inf):
            self.history.append((self.elapsed, float(cost)))

    @contextmanager
    def bar(self, title: str, show: bool | None) -> Iterator[None]:
        """Draw a progress bar twice a second. By default: in a terminal or a live notebook only."""
        if not THREADS or not (watched() if show is None else show):
            yield
            return
        layout = "{desc} |{bar}| {n:.0f}/{total:.0f} s{postfix}"
        with self.paused():
            from tqdm import tqdm

            bar = tqdm(total=self.limit, desc=title, bar_format=layout, leave=False, delay=1)

        def redraw() -> None:
            best = [f"best {self.history[-1][1]:,.0f}"] if self.history else []
            bar.set_postfix_str(", ".join(filter(None, [self.stage, *best])), refresh=False)
            bar.update(min(self.elapsed, self.limit) - bar.n)

        with bar, ticking(redraw):
            yield


@contextmanager
def ticking(action: Callable[[], None]) -> Iterator[None]:
    """Call `action` twice a second in the background."""
    finished = threading.Event()

    def repeat() -> None:
        while not finished.wait(0.5):
            action()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()


def watched() -> bool:
    """Is a person watching? Batch runners such as papermill and nbval tell the kernel they take no input."""
    if not THREADS:
        return True
    if "ipykernel" in sys.modules:
        from IPython import get_ipython

        kernel = getattr(get_ipython(), "kernel", None)
        if kernel:
            return bool(kernel.get_parent().get("content", {}).get("allow_stdin"))
    return sys.stderr is not None and sys.stderr.isatty()
