"""What is imported where, what is exported, and how compiled code is cached."""

import ast
import doctest
import graphlib
import importlib.metadata
import inspect
import pydoc
import re
from pathlib import Path

import pytest

import softcum_plugin
from apart import python

CORE = Path(softcum_plugin.__file__).parent
SOLVERS = {"pychoco", "constraint", "ortools", "softcum_pychoco", "softcum_constraint"}
EXPORTS = {
    "softcum_plugin": "Budget ByMode Changeovers Evaluation ModelWarning Precedence Ramp Resource "
    "Result Snapshot SplitTask Task Tiers TimeGrid Var WhileActive evaluate precompile propagate",
    "softcum_plugin.plot": "plot_gantt plot_load plot_pareto plot_schedule",
    "softcum_plugin.testing": "check problems snapshots solutions",
    "softcum_pychoco": "Changeovers SplitTask Task WhileActive minimize pareto rel_soft_cumulative "
    "rel_soft_cumulative_sum set_overload_search soft_cumulative soft_cumulative_sum "
    "soft_resources",
    "softcum_constraint": "Changeovers RelSoftCumulative RelSoftCumulativeSum SoftCumulative "
    "SoftCumulativeSum SoftResources SplitTask Task Var WhileActive minimize pareto",
}


def imports(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module
            yield from (f"{node.module}.{x.name}" for x in node.names if x.name.islower())


def test_the_core_imports_no_solver():
    assert (
        not {name.partition(".")[0] for file in CORE.rglob("*.py") for name in imports(file)}
        & SOLVERS
    )


def test_highs_is_imported_only_when_it_is_needed():
    done = python("import sys, softcum_plugin._adapter; print('highspy' in sys.modules)")
    assert done.stdout == "False\n"


def test_the_oracle_shares_no_code_with_the_rules():
    ours = {name for name in imports(CORE / "testing" / "_oracle.py") if "softcum" in name}
    assert ours == {f"softcum_plugin._model.{x}" for x in ("terms", "snapshot", "split_task")}


def modules(package):
    root = Path(importlib.import_module(package).__file__).parent
    for file in root.rglob("*.py"):
        parts = file.relative_to(root.parent).with_suffix("").parts
        yield ".".join(parts).removesuffix(".__init__"), file


@pytest.mark.parametrize("package", ["softcum_plugin", "softcum_pychoco", "softcum_constraint"])
def test_there_is_no_import_circle(package):
    files = dict(modules(package))
    graph = {name: set(imports(file)) & set(files) - {package} for name, file in files.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(files)


def test_each_folder_of_the_core_imports_only_those_below_it():
    layers = [
        f"softcum_plugin._{x}"
        for x in (
            "compile",
            "model",
            "side",
            "propagation",
            "engine",
            "output",
            "search",
            "diagnosis",
        )
    ]
    for name, file in modules("softcum_plugin"):
        for level in (k for k, layer in enumerate(layers) if name.startswith(layer)):
            assert not [x for x in imports(file) if x.startswith(tuple(layers[level + 1 :]))], name


@pytest.mark.parametrize("package", ["softcum_pychoco", "softcum_constraint"])
def test_adapters_reach_the_core_through_one_private_module(package):
    used = {name for _, file in modules(package) for name in imports(file)}
    private = {name.split(".")[1] for name in used if name.startswith("softcum_plugin._")}
    assert private == {"_adapter", "_optional"}


@pytest.mark.parametrize("module", EXPORTS)
def test_exports(module):
    assert importlib.import_module(module).__all__ == EXPORTS[module].split()


@pytest.mark.parametrize("module", EXPORTS)
def test_help_names_every_argument(module):
    for name in set(EXPORTS[module].split()) - {"ModelWarning"}:
        public = getattr(importlib.import_module(module), name)
        arguments = {x for x in inspect.signature(public).parameters if not x.startswith("_")}
        assert not arguments - set(re.findall(r"\w+", public.__doc__)), name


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


@pytest.mark.parametrize(
    "name",
    [
        "softcum_pychoco.minimize",
        "softcum_pychoco.soft_resources",
        "softcum_constraint.minimize",
        "softcum_constraint.SoftResources",
    ],
)
def test_the_example_in_help_runs(name):
    example = doctest.DocTestParser().get_doctest(pydoc.locate(name).__doc__, {}, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert failed == 0 < tried


def test_the_version_is_that_of_the_distribution():
    assert softcum_plugin.__version__ == importlib.metadata.version("softcum-plugin")
