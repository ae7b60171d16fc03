import io

import matplotlib.pyplot as plt
import pytest

import hosts
from corpus import crowded
from softcum_constraint import minimize
from softcum_plugin import Resource, evaluate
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


@pytest.mark.parametrize("n", [0, 200])
def test_no_task_and_many(n):
    figure = plot_schedule(evaluate(range(n), [5] * n, [Resource([1] * n, 3)]))
    figure.savefig(io.BytesIO())
    assert len(figure.axes[0].patches) == n and not figure.axes[0].get_yticklabels()


def test_bad_arguments_are_named():
    for call, name in [
        (lambda: plot_schedule([0, 1]), "schedule"),
        (lambda: plot_gantt(SCHEDULE, labels=["a"]), "labels"),
        (lambda: plot_load(SCHEDULE, 2), "resource"),
    ]:
        with pytest.raises((TypeError, ValueError), match=name):
            call()
