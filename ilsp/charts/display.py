"""How charts reach the reader without a network."""

import base64
import json
import subprocess
import sys
from contextlib import suppress
from functools import cache
from typing import Any

import altair as alt

from ..errors import InputError

MIME = "application/vnd.vegalite.v5+json"
"""JupyterLab draws this type itself. Its Vega-Lite is version 5, so charts keep to what 5 and 6 share."""


def converter() -> Any:
    """vl-convert, which has no wheel for Windows on ARM."""
    try:
        import vl_convert
    except ImportError:
        raise InputError("pages and pictures need vl-convert-python, which is not installed") from None
    return vl_convert


def _bundle(spec: dict[str, Any], **_: Any) -> dict[str, Any]:
    """An interactive chart for JupyterLab, and a picture for GitHub, which strips the former."""
    spec = spec | {"$schema": "https://vega.github.io/schema/vega-lite/v5.json"}
    bundle: dict[str, Any] = {MIME: spec, "text/plain": "<chart>"}
    with suppress(InputError):
        bundle["image/png"] = base64.b64encode(converter().vegalite_to_png(spec)).decode()
    return bundle


def offline() -> None:
    """Take over only from Altair's defaults, which need the network and stop at 5,000 rows."""
    alt.renderers.register("ilsp", _bundle)
    if alt.renderers.active == "default":
        alt.renderers.enable("ilsp")
    if alt.data_transformers.active == "default":
        alt.data_transformers.disable_max_rows()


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


def say(text: str) -> None:
    """Show some Markdown in a notebook."""
    from IPython.display import Markdown, display

    display(Markdown(text))
