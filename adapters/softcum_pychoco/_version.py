"""The releases of pychoco whose constraints and shared objects we have tested."""

import importlib.metadata

TESTED_VERSIONS = ("0.4.0",)


def _installed() -> str:
    try:
        return importlib.metadata.version("pychoco")
    except importlib.metadata.PackageNotFoundError:
        return "of an unknown version"


VERSION = _installed()
IS_TESTED = VERSION in TESTED_VERSIONS
UNTESTED = (
    f"pychoco {VERSION} has not been tested with softcum-plugin, so minimize reads none of its "
    f"constraints, and is slower: install pychoco {TESTED_VERSIONS[-1]}"
)
