"""What a lecturer hands out: the course in a browser, slides, homework and the report. It stands on ilsp."""

from importlib.util import find_spec

import jinja2

from ilsp.errors import InputError

HOMES = {
    "browser_highs": ("highs_in_browser",),
    "reports.cluster": ("on_dask",),
}
"""Module -> the names that `ilsp.addons` may look up in it."""

TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader("ilsp_classroom", ""), autoescape=True)


def require_extra(command: str, *modules: str) -> None:
    for module in modules:
        if not find_spec(module):
            raise InputError(f"{command}: {module} is not installed; install ilsp with its extra 'classroom'")
