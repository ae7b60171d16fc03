"""Where a progress bar is shown."""

import sys


def is_watched() -> bool:
    """Tell whether a person is likely to see a bar: on a terminal, or in a notebook."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return sys.stderr is not None and (sys.stderr.isatty() or hasattr(shell, "kernel"))
