"""Compile entries in a second process, which leaves them in the cache on disk.

Numba holds a lock while it compiles, so threads cannot share that work. An entry's *key* is its
module and its name, with a colon between them.
"""

import atexit
import contextlib
import importlib
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

_SERVE = "from softcum_plugin._compile.helper import serve; serve()"


class Helper:
    """A process that compiles some entries in order. If it cannot start, it has none."""

    def __init__(self, keys: Sequence[str]) -> None:
        self._pending, self._owner = list[str](), os.getpid()
        # In a frozen or an embedding program, `sys.executable` is not an interpreter.
        if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.startswith(
            "python"
        ):
            return
        with contextlib.suppress(OSError):
            self._process = subprocess.Popen(
                [sys.executable, "-c", _SERVE, *keys],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            )
            self._pending = list(keys)
            atexit.register(self.close)

    def wait_for(self, key: str) -> None:
        """Return once the process is past that entry, or at once if it does not have it."""
        while key in self._pending and os.getpid() == self._owner:
            assert self._process.stdout is not None
            self._process.stdout.readline()
            if len(self._pending) == 1:
                self.close()
            del self._pending[:1]

    def close(self) -> None:
        if self._pending and os.getpid() == self._owner:
            self._pending.clear()
            with self._process:
                self._process.kill()


def serve() -> None:
    """Compile the entries that the command line names, and print a line after each."""
    for key in sys.argv[1:]:
        module, name = key.split(":")
        with contextlib.suppress(ImportError):  # The host of an adapter may not be installed.
            getattr(importlib.import_module(module), name).load()
        print(flush=True)
