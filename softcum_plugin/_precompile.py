"""Compile everything ahead of its first use."""

import importlib

from tqdm import tqdm

from softcum_plugin._compile.helper import Helper
from softcum_plugin._compile.jit import JIT, Entry, on_terminal
from softcum_plugin._help import with_arguments

# Importing an adapter changes its host, so only the helper process does that.
IN_ADAPTERS = tuple(f"softcum_pychoco._record.propagator:{name}" for name in ("on_wake", "on_ask"))


@with_arguments()
def precompile(*, progress: bool | None = None) -> None:
    """Compile and cache all that any model can need, as for a container image or a cluster."""
    if not JIT:
        return
    importlib.import_module("softcum_plugin._adapter")  # It reaches every entry of the core.
    entries = [entry for entry in Entry.every if entry.key.startswith("softcum_plugin.")]
    own = [entry for entry in entries if entry.key.startswith("softcum_plugin._propagation.")]
    others = [entry for entry in entries if entry not in own]
    if Entry.helper is not None:
        Entry.helper.close()
    helper = Entry.helper = Helper([*(entry.key for entry in others), *IN_ADAPTERS])
    is_shown = on_terminal() if progress is None else progress
    for entry in tqdm(own + others, "softcum: compiling", unit="part", disable=not is_shown):
        entry.load()
    helper.wait_for(IN_ADAPTERS[-1])
