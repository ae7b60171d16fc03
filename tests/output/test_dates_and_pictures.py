"""Dates from a constraint's `grid`, and pictures of sites with machines and meters."""

import pickle
from datetime import datetime, timedelta

import constraint
import matplotlib.pyplot as plt
import pytest
from pychoco import Model

import softcum_constraint
from softcum_plugin import ByMode, Resource, Snapshot, Task, TimeGrid, evaluate
from softcum_plugin.plot import plot_gantt, plot_load, plot_schedule
from softcum_pychoco import minimize, soft_resources

DAYS = TimeGrid("2030-03-04", timedelta(days=1))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_a_grid_dates_rows_print_and_plots_unless_it_is_overridden():
    model = Model()
    cost = model.intvar(0, 9)
    soft_resources(model, [Task(model.intvar(1, 1), 2)], [Resource([2], 1)], cost, grid=DAYS).post()
    found = pickle.loads(pickle.dumps(minimize(model, cost))).schedule
    assert "[2030-03-05, 2030-03-07): load 2" in str(found)
    assert found.task_rows()[0]["end"] == found.load_rows()[-1]["end"] == datetime(2030, 3, 7)
    assert found.task_rows(step=timedelta(hours=1))[0]["end"] == datetime(2030, 3, 4, 3)
    assert found.task_rows(origin="2031-01-01")[0]["end"] == datetime(2031, 1, 4)
    assert plot_load(found).xaxis.get_major_formatter()(1) == "Tue\n05 Mar"


def test_a_reason_gives_dates_and_times():
    problem, hours = constraint.Problem(), TimeGrid("2030-03-04 08:00", timedelta(hours=1))
    problem.addVariables(["s", "cost"], range(4))
    tasks = [Task("s", 4, name="dig", breaks=[(1, 3)])]
    rule = softcum_constraint.SoftResources(tasks, [], "cost", horizon=5, grid=hours)
    problem.addConstraint(rule, rule.variables)
    reason = softcum_constraint.minimize(problem, "cost").reason
    assert "its breaks leave only 3 in [2030-03-04 08:00, 2030-03-04 13:00)" in reason


def test_a_grid_must_be_a_time_grid():
    with pytest.raises(TypeError, match="grid must be a TimeGrid"):
        Snapshot({}, [], [], grid="2030-03-04")


def test_a_row_for_each_machine_and_crew_and_a_panel_only_where_it_tells_something():
    saw, crew = Resource([1, 1, 0], 1, 1, name="saw"), Resource([0, 2, 2], 4, name="crew")
    found = evaluate([0, 2, 3], [2, 2, 2], [saw, crew, Resource([5, 5, 5], 0, name="power")])
    gantt, *panels = plot_schedule(found, by="resource").axes
    assert [x.get_text() for x in gantt.get_yticklabels()] == ["saw", "crew"]
    bars = [(x.get_x(), round(x.get_center()[1])) for x in gantt.patches]
    assert bars == [(0, 0), (2, 0), (2, 1), (3, 2)]
    assert [x.get_title(loc="left").split(":")[0] for x in panels] == ["crew", "power"]
    with pytest.raises(ValueError, match="by must be"):
        plot_gantt(found, by="machine")


def test_on_a_meter_only_dear_times_are_red_and_the_price_is_drawn():
    meter = Resource([3], [0, 0, 1, 0], weights=[2, 2, 2, 9], load_weights=[0, 0, -1, 0])
    found = evaluate([0], [4], [meter])
    (red,) = plot_gantt(found).collections[0].get_paths()
    assert (red.vertices[:, 0].min(), red.vertices[:, 0].max()) == (3, 4)
    assert plot_load(found).child_axes[0].patches[0].get_data().values.tolist() == [2, 1, 9]


def test_a_long_name_is_cut_and_a_tall_chart_has_times_at_its_top():
    gantt = plot_gantt(evaluate([0] * 60, [1] * 60, []), labels=["x" * 127 + "y"] * 60)
    assert gantt.get_yticklabels()[0].get_text() == "x" * 21 + "…" + "x" * 9 + "y"
    assert gantt.xaxis.get_major_ticks()[0].label2.get_visible()


def test_the_axis_fits_the_plan():
    assert plot_gantt(evaluate([1, 20], [9, 9], [], horizon=100)).get_xlim() == (0, 29)
    assert plot_gantt(evaluate([50, 60], [9, 9], [], horizon=100)).get_xlim() == (50, 69)


@pytest.mark.parametrize(("hours", "length"), [(1, 30), (1, 200), (4, 40), (24, 9)])
def test_ticks_with_a_date_fall_at_midnight(hours, length):
    grid = TimeGrid("2030-03-04 06:00", timedelta(hours=hours))
    labels = plot_gantt(evaluate([0], [length], [], grid=grid)).get_xticklabels()
    dated = {x.get_position()[0]: x.get_text() for x in labels if "Mar" in x.get_text()}
    for t, text in dated.items():
        days, hour = divmod(6 + t * hours, 24)
        assert hour == 0 and text.endswith(f"{4 + days:02.0f} Mar")
    assert dated


def test_a_paid_peak_is_a_line_and_leaves_cheap_hours_blue():
    found = evaluate([0], [2], [Resource([3], 0, weights=[1, 1, 9], peak_weight=5)])
    assert not plot_gantt(found).collections[0].get_paths()
    assert "peak 3" in plot_load(found).get_legend_handles_labels()[1]


def test_labels_on_pale_bars_are_dark():
    found = evaluate([0, 2], [ByMode([2] * 4)] * 2, [Resource([1, 1], max_capa=1)], modes=[2, 3])
    assert [x.get_color() for x in plot_gantt(found, by="resource").texts] == ["black", "white"]
