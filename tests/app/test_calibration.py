import json
from dataclasses import replace

import pytest

from support.records import crossing, learnt, simulate, with_late_sundays, write_records
from support.window import (
    answer_file_dialog,
    answer_message,
    choose,
    click,
    count_color,
    settle,
    show_network,
    use_menu,
)
from surefoot_app.document.selection import Picked
from surefoot_app.views.delays.backtest import BacktestPanel
from surefoot_app.views.delays.learning import LearntReport
from surefoot_app.views.delays.measured import MeasuredPanel
from surefoot_app.widgets.theme import colors, theme


@pytest.fixture
def network(tmp_path):
    return crossing(tmp_path)


@pytest.fixture
def records(network, tmp_path):
    rows = [*simulate(network, 2), "2026-03-01,1,<b>9</b>,1,A,03:00,03:01"]
    return write_records(tmp_path, rows, "days.csv")


@pytest.fixture
def measured(window, network, tmp_path):
    rows = [row for row in simulate(network, 2) if ",B," not in row]
    show_network(window, learnt(network, tmp_path, rows).network)
    return window


def test_learning_is_one_edit_and_reports_the_rows_not_matched(window, network, records):
    show_network(window, network)
    answer_file_dialog(records)
    use_menu(window, "Network", "Learn delays")
    settle(window)
    assert window.workspace.network.calibration.records == 1232
    report = window.findChild(LearntReport)
    assert "not in the network, such as “<b>9</b>” (row 1234)" in report.page.toPlainText()
    click(report.look)
    settle(window)
    fits = window.findChild(MeasuredPanel)
    assert fits.chart.preview.sample == "112 observations"
    window.workspace.document.undo_stack.undo()
    assert window.workspace.network is network
    assert fits.chart.preview is None and "no measured delays" in fits.facts.text()


def test_an_edit_made_while_learning_is_kept(window, network, records):
    show_network(window, network)
    answer_file_dialog(records)
    use_menu(window, "Network", "Learn delays")
    window.workspace.document.edit("Rename", replace(network, name="Renamed"))
    settle(window)
    assert window.workspace.network.name == "Renamed" and window.workspace.network.calibration


def test_a_bad_file_changes_nothing(window, network, tmp_path):
    show_network(window, network)
    answer_file_dialog(write_records(tmp_path, [], header="from,to"))
    use_menu(window, "Network", "Learn delays")
    assert "has no column called" in answer_message(window, "OK")
    assert window.workspace.network is network


@pytest.mark.parametrize("mode", ["light", "dark"])
def test_fits_are_drawn_over_their_observations_and_follow_the_selection(measured, mode):
    use_menu(measured, "Network", "Measured delays")
    fits = measured.findChild(MeasuredPanel)
    measured.workspace.selection.pick(Picked(stops=("H",)))
    settle(measured)
    theme().apply(mode)
    assert [box.currentText() for box in (fits.line, fits.direction, fits.stop)] == [
        "3",
        "To I",
        "H",
    ]
    assert count_color(fits.chart, colors().route) > 200
    assert count_color(fits.chart, colors().policy) > 200
    measured.workspace.selection.pick(Picked(line="1"))
    choose(fits.stop, "B")
    settle(measured)
    assert fits.chart.preview.sample.startswith("No observations")
    assert count_color(fits.chart, colors().policy) == 0


def test_a_type_of_day_with_its_own_law_can_be_chosen(window, network, tmp_path):
    show_network(window, learnt(network, tmp_path, with_late_sundays(network)).network)
    use_menu(window, "Network", "Measured delays")
    fits = window.findChild(MeasuredPanel)
    settle(window)
    assert (fits.days.currentText(), fits.chart.preview.sample) == ("Any day", "448 observations")
    choose(fits.days, "Sundays")
    settle(window)
    assert fits.chart.preview.sample == "112 observations"


def test_learning_from_a_folder(window, network, tmp_path):
    (folder := tmp_path / "days").mkdir()
    write_records(folder, simulate(network, 2))
    show_network(window, network)
    answer_file_dialog(folder)
    use_menu(window, "Network", "Learn from a folder")
    settle(window)
    assert window.workspace.network.calibration.records == 1232


def test_the_backtest_draws_three_planners_and_exports(measured, records, tmp_path):
    use_menu(measured, "Network", "Backtest")
    test = measured.findChild(BacktestPanel)
    assert not test.run.isEnabled()
    answer_file_dialog(records)
    click(test.choose)
    test.journeys.setValue(12)
    click(test.run)
    settle(measured)
    assert "12 journeys with a change" in test.report.toPlainText()
    assert "Minutes gained" in test.report.toPlainText()
    assert "flatters them" in test.status.text()
    for color in (colors().route, colors().policy, colors().other):
        assert count_color(test.chart, color) > 200
    choose(test.view, "Single changes")
    choose(test.holes, "Dropped")
    assert test.chart.series["paper"] == test.outcome.changes[4].bins
    assert "Calibration error" in test.report.toPlainText()
    for name in ("result.json", "result.csv"):
        answer_file_dialog(tmp_path / name)
        click(test.export)
    assert json.loads((tmp_path / "result.json").read_text())["journeys"] == 12
    assert "time,network,policy,filled,12,0.5," in (tmp_path / "result.csv").read_text("utf-8")
    measured.workspace.document.edit("Rename", replace(measured.workspace.network, name="New"))
    assert "has changed since this run" in test.status.text()
