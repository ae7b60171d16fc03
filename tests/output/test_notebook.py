"""What a real notebook kernel shows."""

import nbformat
import pytest
from nbclient import NotebookClient

from softcum_plugin import evaluate

CELLS = {
    "solve": """
from pychoco import Model
from softcum_plugin import Resource
from softcum_plugin.plot import plot_load, plot_schedule
from softcum_pychoco import Task, minimize, soft_resources
model = Model()
tasks = [Task(model.intvar(i, i + 1), 2, name=f"<b>${i}$") for i in range(50)]
cost = model.intvar(0, 999)
soft_resources(model, tasks, [Resource([1] * 50, 0)], cost).post()
result = minimize(model, cost)""",
    "schedule": "result.schedule",
    "plot": "plot_schedule(result)",
    "kept plot": "figure = plot_schedule(result)",
    "axes": "plot_load(result)",
}


@pytest.fixture(scope="module")
def outputs():
    cells = list(map(nbformat.v4.new_code_cell, CELLS.values()))
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("MPLBACKEND")
        NotebookClient(nbformat.v4.new_notebook(cells=cells), timeout=600).execute()
    return {name: cell.outputs for name, cell in zip(CELLS, cells, strict=True)}


def test_a_kernel_shows_a_bar_a_short_table_and_each_plot_once(outputs):
    assert "best 100, bound 100" in "".join(x.text for x in outputs["solve"])
    (shown,) = outputs["schedule"]
    assert shown.data["text/plain"] == "<Evaluation: 50 tasks, 1 resource, cost 100>"
    page = shown.data["text/html"]
    assert "&lt;b&gt;" in page and "$0$" not in page and "30 more" in page
    for name in ("plot", "kept plot", "axes"):
        assert sum("image/png" in x.get("data", ()) for x in outputs[name]) == 1, name


def test_a_schedule_without_costs_still_prints():
    assert str(evaluate([0], [1], [])) == "1 task, 0 resources, cost 0"
