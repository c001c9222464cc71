"""A hash of a user's function, which changes with anything that could change the function's result."""

import hashlib
import io
import site
import sys
from collections.abc import Callable
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle

from .. import addons
from ..datasets import KIT, bundled


class _Pickler(cloudpickle.Pickler):
    """cloudpickle follows a notebook's function to all the functions and values that it uses."""

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, CodeType):  # without its file and its lines, which differ in each kernel
            return tuple, ((obj.co_code, obj.co_consts, obj.co_names, obj.co_varnames),)
        return super().reducer_override(obj)


def _own_modules() -> list[bytes]:
    """The files that the user has imported from outside ilsp and the installed libraries."""
    installed: list[Any] = [sys.prefix, sys.base_prefix, site.getusersitepackages(), *addons.folders()]
    installed.append(bundled(KIT))
    modules = (
        module for name, module in list(sys.modules.items()) if name not in ("__main__", "__mp_main__")
    )
    files = filter(None, (getattr(module, "__dict__", {}).get("__file__") for module in modules))
    own = [path for path in sorted(set(map(Path, files))) if not any(map(path.is_relative_to, installed))]
    return [path.read_bytes() for path in own if path.is_file()]


def fingerprint(function: Callable[..., Any], options: dict[str, Any]) -> str:
    stream = io.BytesIO()
    _Pickler(stream).dump((function, options, _own_modules()))
    return hashlib.sha256(stream.getvalue()).hexdigest()
