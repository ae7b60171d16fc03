import io
from datetime import timedelta

import matplotlib.pyplot as plt
import pytest

import hosts
from corpus import crowded
from softcum_constraint import minimize
from softcum_plugin import ByMode, Resource, Task, evaluate
from softcum_plugin.plot import plot_gantt, plot_load, plot_schedule

LABEL = r"$5 or $\bad{"
SCHEDULE = evaluate([0, 1], [2, 2], [Resource([2, 2], 3, 5, name=LABEL), Resource([1, 0], 1)])


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_one_panel_a_resource_on_one_time_axis_with_plain_labels():
    figure = plot_schedule(SCHEDULE, labels=[LABEL, "b"])
    figure.savefig(io.BytesIO())
    gantt, first, second = figure.axes
    assert gantt.get_shared_x_axes().joined(first, second)
    assert gantt.get_yticklabels()[0].get_text() == LABEL
    assert first.get_title(loc="left") == f"{LABEL}: cost 1"


def test_the_overload_is_what_is_shaded():
    ax = plt.subplots()[1]
    assert plot_load(SCHEDULE, ax=ax) is ax
    drawn = {patch.get_label(): patch.get_data() for patch in ax.patches}
    assert (drawn["overload"].values - drawn["overload"].baseline).tolist() == [0, 1, 0]
    assert [drawn[f"{x} capacity"].values[0] for x in ("ideal", "hard")] == [3, 5]


def test_bars_stand_where_the_result_puts_the_tasks():
    result = minimize(hosts.python_problem(crowded(5)), "cost")
    assert [bar.get_x() for bar in plot_gantt(result).patches] == [
        result.value(f"s{i}") for i in range(5)
    ]


@pytest.mark.parametrize("n", [0, 200, 400])
def test_no_task_and_many(n):
    figure = plot_schedule(evaluate(range(n), [5] * n, [Resource([1] * n, 3)]))
    figure.savefig(io.BytesIO())
    assert len(figure.axes[0].patches) == n
    assert len(figure.axes[0].get_yticklabels()) == (n if n < 300 else 0)


def test_bad_arguments_are_named():
    for call, name in [
        (lambda: plot_schedule([0, 1]), "schedule"),
        (lambda: plot_gantt(SCHEDULE, labels=["a"]), "labels"),
        (lambda: plot_load(SCHEDULE, 2), "resource"),
        (lambda: plot_load(SCHEDULE, "cooks"), "resource"),
        (lambda: plot_load(SCHEDULE, origin="2030-01-07"), "step"),
    ]:
        with pytest.raises((TypeError, ValueError), match=name):
            call()


def test_only_the_tasks_in_an_overload_are_red_and_only_while_it_lasts():
    trades = [Resource([2, 2, 0], 3), Resource([0, 0, 1], 1)]
    (red,) = plot_gantt(evaluate([0, 1, 0], [2, 3, 4], trades)).collections
    corners = [path.vertices for path in red.get_paths()]
    assert [(x[:, 0].min(), x[:, 0].max(), round(x[:, 1].mean())) for x in corners] == [
        (1, 2, 0),
        (1, 2, 1),
    ]


def test_names_modes_absence_breaks_peaks_and_dates_show():
    tasks = [Task(0, 0, name=name) for name in ("pour", "paint")]
    welders = Resource([ByMode([1, 4]), 1], 2, name="welders", peak_weight=5)
    options = {"modes": [1, None], "present": [1, 0], "breaks": [(5, 7)], "horizon": 10}
    found = evaluate([0, 0], [6, 2], [welders], tasks=tasks, **options)
    gantt, load = plot_schedule(found, origin="2030-01-07", step=timedelta(days=1)).axes
    assert [x.get_text() for x in gantt.get_yticklabels()] == ["pour", "paint (absent)"]
    assert [x.get_text() for x in gantt.get_legend().texts] == ["mode 1", "in an overload", "break"]
    assert load.get_legend().texts[-1].get_text() == "peak 2"
    assert load.xaxis.get_major_formatter()(5) == "Sat\n12 Jan"
    assert plot_load(found, "welders").get_title(loc="left") == "welders: cost 22"
