"""The method `search`: annealing chooses orders and delivery periods, and an LP sets the lots."""

from __future__ import annotations

import sys
import threading

from .driver import improve

__all__ = ["compile_once", "improve"]


def compile_once() -> None:
    """Load the compiled annealer, or compile it. That happens before any clock starts."""
    from ..instance import Instance, Job, Machine, Operation
    from ..shop import Shop
    from . import kernel, state

    if kernel.anneal.signatures:
        return

    shop = Shop.of(Instance("sample", 1, 1, [Machine("M", 0, [1], [0])], [Job("J", [Operation("M", 1)])]))
    notice = threading.Timer(
        5, print, ["Compiling the search. This happens once, and takes up to a minute."], {"file": sys.stderr}
    )
    notice.daemon = True
    if "ipykernel" not in sys.modules:
        notice.start()
    try:
        kernel.anneal(state.pack(shop), state.new_state(shop, 0), 0, 1.0, 0, 0, True)
    finally:
        notice.cancel()
