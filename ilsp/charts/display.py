"""How charts reach the reader without a network."""

import base64
from contextlib import suppress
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


def say(text: str) -> None:
    """Show some Markdown in a notebook."""
    from IPython.display import Markdown, display

    display(Markdown(text))
