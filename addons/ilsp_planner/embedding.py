"""Charts on a web page that needs no network."""

import json
import subprocess
import sys
from functools import cache
from typing import Any

from ilsp.charts.display import converter
from ilsp.errors import InputError


@cache
def vega_script() -> str:
    """Vega, Vega-Lite and vega-embed in one script.

    A child process makes it, because vl-convert aborts where the address space is capped.
    """
    converter()
    code = "import sys, vl_convert; sys.stdout.buffer.write(vl_convert.javascript_bundle().encode())"
    child = subprocess.run([sys.executable, "-c", code], capture_output=True)
    if child.returncode:
        cause = " ".join(child.stderr.decode(errors="replace").replace("#", "").split())[:200]
        raise InputError(f"the page cannot be made: vl-convert failed ({cause}); is ulimit -v set?")
    return child.stdout.decode().replace("</script", "<\\/script")


def embed(spec: dict[str, Any]) -> str:
    """HTML that draws a chart on a page that has loaded `vega_script`."""
    spec = {key: value for key, value in spec.items() if key != "$schema"}
    text = json.dumps(json.dumps(spec)).replace("<", "\\u003c")
    options = '{mode: "vega-lite", renderer: "svg", actions: false}'
    return (
        '<div class="chart"></div>'
        "<script>vegaEmbed(document.currentScript.previousElementSibling, "
        f"JSON.parse({text}), {options})</script>"
    )
