"""Build the wheel's shared library, which holds the machine code of every entry."""

import ctypes
import os
import shlex
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags

NUMBA = "numba>=0.65,<0.69"
ZIG = [sys.executable, "-m", "ziglang", "cc"]
# Numba's objects for Windows need Microsoft's runtime, so there it compiles on first use instead.
CAN_LINK = sys.platform != "win32"


def link(compiler: list[str], inputs: list[Path], library: Path) -> None:
    # Zig keeps a cache, and the home folder may be read-only.
    caches = dict.fromkeys(("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"), str(library.parent))
    command = [*compiler, "-shared", "-o", str(library), *map(str, inputs), "-lm"]
    subprocess.run(command, check=True, env=os.environ | caches)


@cache
def own_compiler() -> list[str] | None:
    """Return the machine's C compiler, if it has one that can link a shared library."""
    compiler = shlex.split(os.environ.get("CC") or "cc")
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "trial.c")
        source.write_text("int trial;\n")
        try:
            link(compiler, [source], source.with_suffix(".so"))
        except (OSError, subprocess.CalledProcessError):
            return None
    return compiler


class Hook(BuildHookInterface):
    """An editable install gets Numba in place of the library, as its source may change."""

    def dependencies(self) -> list[str]:
        return ["ziglang>=0.13"] if CAN_LINK and own_compiler() is None else []

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        if version == "editable" or not CAN_LINK:
            build_data["dependencies"].append(NUMBA)
            return
        library = self._build(Path(self._scratch.name))
        build_data["force_include"][str(library)] = f"softcum_plugin/_compile/{library.name}"
        platform = next(x for x in platform_tags() if not x.startswith(("manylinux", "musllinux")))
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")

    def _build(self, folder: Path) -> Path:
        environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
        environment.pop("PYTHONSAFEPATH", None)  # The package must come from the working folder.
        command = [sys.executable, "-B", "-m", "softcum_plugin._compile.objects", str(folder)]
        name = subprocess.check_output(command, cwd=self.root, env=environment, text=True)
        library = folder / name.split()[-1]
        link(own_compiler() or ZIG, sorted(folder.glob("*.o")), library)
        ctypes.CDLL(str(library), os.RTLD_NOW)  # This fails if a symbol is missing.
        return library

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
