"""What `fringebench codecs` says of each codec."""

import inspect
from typing import Any

from fringebench.coding.capabilities import planes_for
from fringebench.coding.codecs.base import Codec
from fringebench.coding.plugins.classes import installed_plugins
from fringebench.coding.registry import BUILT_IN, make_codec
from fringebench.support.errors import FringebenchError


def list_codecs() -> dict[str, dict[str, Any]]:
    """The built-in codecs and the installed plug-ins. One that fails to load is listed as not available."""
    listed = {}
    for name in (*BUILT_IN, *sorted(installed_plugins())):
        try:
            listed[name] = _describe(make_codec(name))
        except FringebenchError as error:
            nothing = {"version": "", "planes": (), "precisions": (), "summary": ""}
            listed[name] = {"available": False, "missing": str(error), **nothing}
    return listed


def _describe(codec: Codec) -> dict[str, Any]:
    from fringebench import __version__

    missing = codec.missing()
    own = f"fringebench {__version__}" if type(codec).__module__.startswith("fringebench.") else ""
    return {
        "available": not missing,
        "missing": missing,
        "version": "" if missing else codec.version() or own,
        "planes": planes_for(codec, "complex"),
        "precisions": codec.precisions(),
        "summary": (inspect.getdoc(codec) or "").partition("\n")[0],
    }
