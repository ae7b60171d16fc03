"""How a checkout caches and checks its compiled code."""

import re
from pathlib import Path

import pytest

import softcum_plugin
import softcum_pychoco
from apart import python
from softcum_plugin._compile import on_demand

ENTRY = """
from softcum_plugin._compile.jit import Entry
from tiny.helper import answer

@Entry
def main(x: int) -> int:
    return answer(x)
"""
HELPER = "from softcum_plugin._compile.jit import kernel\n"
HELPER += "@kernel\ndef answer(x: int) -> int:\n return x + {}"
CALL = "from tiny import main; print(main(1))"


@pytest.fixture
def tiny(tmp_path):
    (tmp_path / "tiny").mkdir()
    (tmp_path / "tiny" / "__init__.py").write_text(ENTRY)
    (tmp_path / "tiny" / "helper.py").write_text(HELPER.format(1))
    return tmp_path


def test_the_cache_follows_a_change_in_another_file_and_only_compiling_is_announced(tiny):
    runs = [python(CALL, tiny), python(CALL, tiny)]
    (tiny / "tiny" / "helper.py").write_text(HELPER.format(41))
    runs.append(python(CALL, tiny))
    seen = [(done.stdout, done.stderr.count("compiling")) for done in runs]
    assert seen == [("2\n", 1), ("2\n", 0), ("42\n", 1)]


def test_it_runs_with_nowhere_to_write_a_cache(tiny):
    # A file in each folder's place stops even root.
    blocked = tiny / "tiny" / "__pycache__"
    blocked.touch()
    folders = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    done = python("from tiny import main; print(main(1))", tiny, **folders)
    assert (done.stdout, done.stderr) == ("2\n", on_demand.NOTICE + on_demand.NOT_KEPT + "\n")


def test_bounds_checks_reach_the_kernels(tiny):
    code = """
from softcum_plugin._compile.struct import Struct, Ints, ints
from softcum_plugin._compile.jit import Entry, kernel
class Row(Struct):
    cells: Ints
@kernel
def read(row: Row) -> int:
    return row.cells[3]
@Entry
def main(row: Row) -> int:
    return read(row)
"""
    (tiny / "tiny" / "__init__.py").write_text(code)
    done = python("from tiny import *; main(Row(cells=ints(3)))", tiny, NUMBA_BOUNDSCHECK="1")
    assert "IndexError" in done.stderr


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 40])
def test_a_damaged_cache_is_compiled_again_once(tiny, suffix, kept):
    python(CALL, tiny)
    (file,) = tiny.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:kept])
    runs = [python(CALL, tiny) for _ in range(2)]
    assert [(x.stdout, x.stderr.count("compiling")) for x in runs] == [("2\n", 1), ("2\n", 0)]


def test_the_notice_is_a_warning_on_our_logger(tiny):
    done = python("import logging; logging.basicConfig(); " + CALL, tiny)
    assert done.stderr == f"WARNING:softcum_plugin:{on_demand.NOTICE}{on_demand.KEPT}\n"


def test_precompile_reaches_every_entry(tiny):
    code = """
from softcum_plugin import _precompile as module
from softcum_plugin._compile.jit import Entry
Entry.load = lambda entry: print(entry.key)
module.precompile(progress=True)
"""
    done = python(code, tiny)
    folders = [Path(x.__file__).parent for x in (softcum_plugin, softcum_pychoco)]
    written = [
        f"{'.'.join(file.relative_to(folder.parent).with_suffix('').parts)}:{name}"
        for folder in folders
        for file in folder.rglob("*.py")
        for name in re.findall(r"@Entry\ndef (\w+)", file.read_text())
    ]
    assert sorted(done.stdout.split()) == sorted(written)
    assert written and "100%" in done.stderr
