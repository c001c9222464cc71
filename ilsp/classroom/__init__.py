"""What a lecturer hands out: the course in a browser, slides, and homework."""

from importlib.util import find_spec

from ..errors import InputError


def require_extra(command: str, *modules: str) -> None:
    for module in modules:
        if not find_spec(module):
            raise InputError(f"{command}: {module} is not installed; install ilsp with its extra 'classroom'")
