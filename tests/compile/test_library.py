"""An installed wheel runs on its library alone. In a checkout, only the last test runs."""

import shutil
from pathlib import Path

import pytest

import softcum_plugin
from apart import python
from softcum_plugin._compile import jit, library

installed = pytest.mark.skipif(not any(library.FOLDER.glob(library.PATTERN)), reason="a checkout")
SOLVE = """
import sys
from pychoco import Model
from softcum_plugin import precompile
from softcum_plugin._compile import jit
from softcum_pychoco import minimize, soft_cumulative_sum
precompile(progress=True)
model = Model()
tasks, cost = [model.task(model.intvar(0, 2), 2) for _ in range(3)], model.intvar(0, 9)
soft_cumulative_sum(model, tasks, [1, 1, 1], cost, ideal_capa=1).post()
print(minimize(model, cost).cost, jit.LIBRARY is not None, "numba" in sys.modules)
"""


@pytest.fixture
def copy(tmp_path):
    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(
        Path(softcum_plugin.__file__).parent, tmp_path / "softcum_plugin", ignore=skipped
    )
    return tmp_path


@installed
def test_it_compiles_nothing_writes_nothing_and_ignores_numbas_variables(copy):
    before = sorted(copy.rglob("*"))
    variables = {"NUMBA_DISABLE_JIT": "1", "NUMBA_BOUNDSCHECK": "1", "PYTHONDONTWRITEBYTECODE": "1"}
    done = python(SOLVE, copy, HOME=str(copy), NUMBA_CACHE_DIR=str(copy), **variables)
    assert (done.stdout, done.stderr) == ("2 True False\n", "")
    assert sorted(copy.rglob("*")) == before


@installed
def test_the_library_has_every_entry():
    import softcum_plugin._adapter  # noqa: F401

    assert len({entry.address for entry in jit.Entry.every} - {0}) == len(jit.Entry.every) > 10


def test_a_library_that_does_not_match_its_source_is_not_loaded(copy):
    package = copy / "softcum_plugin"
    (package / "_compile" / library.file_name()).touch()
    with (package / "_propagation" / "fixpoint.py").open("a") as file:
        file.write("MAX_WORK = 10**7\n")
    done = python(SOLVE, copy, NUMBA_DISABLE_JIT="1")
    assert done.stdout.startswith("2 False") and "its source has changed" in done.stderr
