"""Compile everything ahead of its first use."""

import importlib

from softcum_plugin._compile.jit import ON_DEMAND, Entry
from softcum_plugin._help import with_arguments
from softcum_plugin._output.progress import is_watched


@with_arguments()
def precompile(*, progress: bool | None = None) -> None:
    """In a checkout, compile and cache all that any model can need.

    An installed package is compiled already, so there it returns at once.
    """
    if not ON_DEMAND:
        return
    from tqdm import tqdm

    importlib.import_module("softcum_plugin._adapter")  # It reaches every entry.
    is_shown = is_watched() if progress is None else progress
    for entry in tqdm(Entry.every, "softcum: compiling", unit="part", disable=not is_shown):
        entry.load()
