"""From hand-ins to marks. nbgrader keeps the marks, and these modules add what it lacks.

`handins` finds the notebooks, and `students` says whose they are, with the help of `platforms`. `repair`
mends their cells. `running` runs them behind the `fence`, in a kernel that `kernel` sets up. `marks` and
`feedback` give the results. `plugins` puts all that into nbgrader, and `command` is `ilsp grade`.
"""

from typing import Any


def configure(config: Any) -> None:
    """A course's `nbgrader_config.py` calls this."""
    from .plugins import add_to

    add_to(config)
