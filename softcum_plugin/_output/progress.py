"""Where a progress bar is shown."""

import sys


def is_watched() -> bool:
    """Tell whether a person is likely to see a bar: on a terminal, or in a notebook."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    is_terminal = getattr(sys.stderr, "isatty", bool)  # A logger's stand-in may only write.
    return sys.stderr is not None and (is_terminal() or hasattr(shell, "kernel"))
