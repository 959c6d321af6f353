"""The experiments window, and the module that draws a saved experiment."""

import json
import os
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtGui import QAction, QColor, QImage

import pyqtgraph as pg  # isort: skip

from surefoot.formats.results.experiments import result_json
from surefoot.runtime.progress import Progress
from surefoot.studies.experiments import (
    DeadlineRun,
    DeadlinesResult,
    DeadlinesSettings,
    PathsSettings,
    count_paths,
)
from surefoot_app.shell.window import MainWindow
from surefoot_app.views.studies import page as page_module
from surefoot_app.views.studies.experiments import ExperimentsPanel
from surefoot_app.views.studies.figures import LOOKS
from surefoot_app.widgets.charts import Chart
from surefoot_app.widgets.theme import LIGHT, colors, theme


@pytest.fixture
def window(qtbot, workspace):
    made = ExperimentsPanel(workspace.workers)
    made.resize(1080, 600)
    qtbot.addWidget(made)
    made.show()
    return made


def run(qtbot, window, page):
    window.setCurrentWidget(page)
    page.run.click()
    assert page.cancel.isEnabled() and page.bar.isVisible() and not page.run.isEnabled()
    qtbot.waitUntil(page.run.isEnabled, timeout=120_000)


def pixels(image, color):
    image = image.convertToFormat(QImage.Format.Format_RGB32)
    return int((np.frombuffer(image.constBits(), np.uint32) == QColor(color).rgb()).sum())


def lines(figure, method):
    color = QColor(getattr(colors(), LOOKS[method].color))
    curves = (item for item in figure.plot_item.items if isinstance(item, pg.PlotCurveItem))
    return [item.getData() for item in curves if item.opts["pen"].color() == color]


def crosses(figure):
    marks = (item for item in figure.plot_item.items if isinstance(item, pg.ScatterPlotItem))
    return [x for item in marks if item.opts["symbol"] == "x" for x in item.getData()[0]]


def test_figure_4_draws_each_method_and_crosses_what_was_cut_short(qtbot, window):
    page = window.paths
    page.largest.setValue(6)
    page.seeds.setValue(1)
    page.max_paths.setValue(100)
    assert not page.save_picture.isEnabled()
    run(qtbot, window, page)
    [(sizes, heights)] = lines(page.figure, "hall")
    assert list(sizes) == [2, 3, 4] and 5 in crosses(page.figure)
    assert 10**heights == pytest.approx(list(page.figure.result.medians("hall").values()))
    assert "cut short" in page.status.text()
    for mode in ("dark", "light"):
        theme().apply(mode)
        shot = page.figure.grab().toImage()
        for method in page.methods:
            assert pixels(shot, getattr(colors(), LOOKS[method].color)) > 100, (mode, method)


def test_figure_5_and_its_exports(qtbot, window, tmp_path, monkeypatch):
    page = window.deadlines
    page.stops.setValue(3)
    run(qtbot, window, page)
    [(times, chances)] = lines(page.figure, "hybrid")
    assert dict(zip(times, chances, strict=True)) == page.figure.result.chances("hybrid")

    def export(button, name):
        monkeypatch.setattr(page_module, "ask_save_path", lambda *_: tmp_path / name)
        button.click()
        return tmp_path / name

    assert pixels(QImage(export(page.save_picture, "f.png")), colors().policy) > 100
    svg = ElementTree.parse(export(page.save_picture, "f.svg")).getroot()
    assert {"Adaptive-Path", "Hybrid", "100 %"} <= {text.strip() for text in svg.itertext()}
    assert len(export(page.save_runs, "f.csv").read_bytes().splitlines()) == 1 + 4 * 101
    assert len(json.loads(export(page.save_runs, "f.json").read_bytes())["runs"]) == 4 * 101
    export(page.save_runs, "missing/f.csv")
    assert "Cannot write" in page.refusal.text()


def test_a_deadline_that_was_cut_short_breaks_the_line(window):
    runs = [
        DeadlineRun(60 * n, "hybrid", n / 4, "path limit" if n == 2 else None) for n in range(4)
    ]
    figure = window.deadlines.figure
    figure.show_result(DeadlinesResult(DeadlinesSettings(), True, tuple(runs)))
    [(_, chances)] = lines(figure, "hybrid")
    assert list(np.isnan(chances)) == [False, False, True, False]
    assert crosses(figure) == [120]


def test_stopping_keeps_the_runs_so_far(qtbot, window):
    page = window.paths
    page.run.click()
    qtbot.waitUntil(lambda: bool(page.worker.fraction), timeout=120_000)
    page.cancel.click()
    qtbot.waitUntil(page.run.isEnabled, timeout=120_000)
    assert page.figure.result.runs and not page.figure.result.complete
    assert "Cancelled" in page.status.text() and "cancelled" in page.figure.accessibleName()


def test_no_method_is_refused(window):
    for box in window.paths.methods.values():
        box.setChecked(False)
    window.paths.run.click()
    assert "at least one method" in window.paths.refusal.text()
    assert not window.paths.worker.busy


def test_the_menu_opens_one_panel_whose_work_ends_with_the_window(qtbot):
    main = MainWindow()
    qtbot.addWidget(main)
    main.show()
    [action] = [each for each in main.findChildren(QAction) if each.text() == "&Experiments"]
    action.trigger()
    action.trigger()
    [window] = main.findChildren(ExperimentsPanel)
    assert window.isVisible()
    window.paths.run.click()
    main.close()
    assert not window.isVisible() and not window.paths.worker.busy


def test_a_saved_experiment_is_drawn_with_no_display(tmp_path):
    def draw(*names):
        hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
        return subprocess.run(
            [sys.executable, "-m", "surefoot_app.views.studies", *names],
            cwd=tmp_path,
            env={name: value for name, value in os.environ.items() if name not in hidden},
            capture_output=True,
            text=True,
        )

    result = count_paths(PathsSettings(largest=4, seeds=1), Progress())
    (tmp_path / "runs.json").write_bytes(result_json(result))
    assert draw("runs.json", "figure.png").returncode == 0
    assert pixels(QImage(tmp_path / "figure.png"), LIGHT.other) > 500
    refused = draw("figure.png", "other.png")
    assert refused.returncode == 2 and "figure.png" in refused.stderr
    assert "Traceback" not in refused.stderr


def test_a_chart_exported_before_it_is_repainted_has_its_widest_label(qtbot, tmp_path):
    chart = Chart("Paths", clock_axis=False, percent_axis=False)
    qtbot.addWidget(chart)
    axis = chart.plot_item.getAxis("left")
    axis.setTicks([[(0.5, "0")]])
    chart.show()
    qtbot.wait(50)
    axis.setTicks([[(0.5, "1,000,000,000")]])
    chart.save_picture(tmp_path / "f.svg")
    svg = ElementTree.parse(tmp_path / "f.svg").getroot()
    assert "1,000,000,000" in {text.strip() for text in svg.itertext()}
