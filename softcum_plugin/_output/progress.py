"""Where a progress bar is shown."""

import sys


def is_watched() -> bool:
    """Tell whether errors go to a terminal."""
    return sys.stderr is not None and sys.stderr.isatty()
