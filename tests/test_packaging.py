"""What is imported where, what is exported, and how compiled code is cached."""

import ast
import importlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

import softcum_plugin

CORE = Path(softcum_plugin.__file__).parent
SOLVERS = {"pychoco", "constraint", "ortools", "highspy", "softcum_pychoco", "softcum_constraint"}
EXPORTS = {
    "softcum_plugin": "Resource Result Snapshot Task Var evaluate propagate",
    "softcum_plugin.plot": "plot_gantt plot_load plot_schedule",
    "softcum_plugin.testing": "check problems snapshots solutions",
    "softcum_pychoco": "minimize rel_soft_cumulative rel_soft_cumulative_sum set_overload_search "
    "soft_cumulative soft_cumulative_sum soft_resources",
    "softcum_constraint": "RelSoftCumulative RelSoftCumulativeSum SoftCumulative "
    "SoftCumulativeSum SoftResources Task Var minimize",
}


def imports(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


def python(code, cwd=None, **env):
    command, environment = [sys.executable, "-c", code], os.environ | env
    return subprocess.run(
        command, cwd=cwd, env=environment, capture_output=True, text=True, check=False
    )


def test_the_core_imports_no_solver():
    assert (
        not {name.partition(".")[0] for file in CORE.rglob("*.py") for name in imports(file)}
        & SOLVERS
    )


def test_the_oracle_shares_no_code_with_the_rules():
    ours = {name for name in imports(CORE / "testing" / "_oracle.py") if "softcum" in name}
    assert ours == {"softcum_plugin._model.terms", "softcum_plugin._model.snapshot"}


@pytest.mark.parametrize("module", EXPORTS)
def test_exports(module):
    assert importlib.import_module(module).__all__ == EXPORTS[module].split()


@pytest.mark.parametrize(
    ("module", "missing", "extra"),
    [
        ("softcum_pychoco", "pychoco", "pychoco"),
        ("softcum_constraint", "constraint", "constraint"),
        ("softcum_plugin.plot", "matplotlib", "plot"),
        ("softcum_plugin.testing", "hypothesis", "testing"),
    ],
)
def test_a_missing_package_names_its_extra(module, missing, extra):
    done = python(f"import sys; sys.modules[{missing!r}] = None; import {module}")
    assert f'pip install "softcum-plugin[{extra}]"' in done.stderr.splitlines()[-1]


ENTRY = """
from softcum_plugin._compile.jit import Entry
from tiny.helper import answer

@Entry
def main(x: int) -> int:
    return answer(x)
"""
HELPER = "from softcum_plugin._compile.jit import kernel\n@kernel\ndef answer(x: int) -> int:\n return x + {}"
ON_A_TERMINAL = (
    "import sys; sys.stderr.isatty = lambda: True; from tiny import main; print(main(1))"
)


@pytest.fixture
def tiny(tmp_path):
    (tmp_path / "tiny").mkdir()
    (tmp_path / "tiny" / "__init__.py").write_text(ENTRY)
    (tmp_path / "tiny" / "helper.py").write_text(HELPER.format(1))
    return tmp_path


def test_the_cache_follows_a_change_in_another_file_and_only_compiling_is_announced(tiny):
    runs = [python(ON_A_TERMINAL, tiny), python(ON_A_TERMINAL, tiny)]
    (tiny / "tiny" / "helper.py").write_text(HELPER.format(41))
    runs.append(python(ON_A_TERMINAL, tiny))
    seen = [(done.stdout, done.stderr.count("compiling")) for done in runs]
    assert seen == [("2\n", 1), ("2\n", 0), ("42\n", 1)]


def test_it_runs_with_nowhere_to_write_a_cache(tiny):
    # A file in each folder's place stops even root.
    blocked = tiny / "tiny" / "__pycache__"
    blocked.touch()
    folders = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    done = python("from tiny import main; print(main(1))", tiny, **folders)
    assert (done.stdout, done.stderr) == ("2\n", "")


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
