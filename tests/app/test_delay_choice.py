"""The choice of what the odds rest on, and the slider for how punctual a city is."""

from unittest.mock import ANY

import pytest
from PySide6.QtCore import QPoint

import surefoot
from support.feeds import write_feed
from support.records import crossing, learnt, simulate
from support.window import Key, choose, drag, press, settle, show_network
from surefoot.formats.results.plan import export_plan
from surefoot.model.delay_models import OWN_LAWS, Typical
from surefoot.model.places import find_place
from surefoot_app.views.results import summary


def ask(window, origin="A", destination="C"):
    origin, destination = (find_place(window.workspace.network, it) for it in (origin, destination))
    window.workspace.planning.ask(origin=origin, destination=destination, depart=7 * 3600)


def exported(window):
    settle(window)
    return export_plan(window.workspace.planning.answer)


def offered(window):
    kind = window.delay_choice.kind
    return [kind.itemText(row) for row in range(kind.count())]


@pytest.fixture
def feed(window, tmp_path):
    window.files.open(path := write_feed(tmp_path / "feed.zip"))
    settle(window)
    return path


def test_a_feed_opens_unedited_with_typical_delays(window, feed):
    ask(window)
    assert exported(window)["odds"]["basis"] == "typical"
    assert window.summary.details.toPlainText().startswith("The odds rest on typical delays")
    assert offered(window) == ["Typical", "Paper’s model", "None"]
    assert not window.isWindowModified() and window.workspace.document.undo_stack.count() == 0


def test_a_drag_of_the_slider_is_one_undo_step_that_the_library_can_repeat(window, feed):
    ask(window)
    before, slider = exported(window), window.delay_choice.slider
    drag(slider, slider.rect().center(), slider.rect().center() + QPoint(slider.width(), 0))
    shown, undo_stack = exported(window), window.workspace.document.undo_stack
    assert shown["route"]["outcome"]["p95"] > before["route"]["outcome"]["p95"]
    assert (undo_stack.count(), window.delay_choice.factor.text()) == (1, "3× as late")
    query = shown["query"]
    network = surefoot.load(feed, delay=query["delay"])
    more = {"date": query["date"], "preferences": surefoot.Preferences(**query["preferences"])}
    again = surefoot.plan(network, query["from"], query["to"], query["depart"], **more)
    assert again.to_dict() == shown | {"notes": ANY}  # one note says that the date was a default
    undo_stack.undo()
    assert exported(window) == before and not window.isWindowModified()
    slider.setFocus()
    press(Key.Key_Left)
    assert window.workspace.network.delay_model == Typical(0.85)


def test_switching_away_from_measured_delays_and_back_loses_nothing(window, tmp_path):
    bare = crossing(tmp_path)
    show_network(window, measured := learnt(bare, tmp_path, simulate(bare, 2)).network)
    ask(window)
    assert offered(window) == ["Typical", "Measured", "Paper’s model", "None"]
    for name, said in [
        ("Typical", "typical delays"),
        ("Paper’s model", "the paper’s model"),
        ("None", "nothing is ever late"),
        ("Measured", "are measured"),
    ]:
        choose(window.delay_choice.kind, name)
        assert said in exported(window)["notes"][-1]
        assert window.delay_choice.slider.isVisible() == (name == "Typical")
    assert window.workspace.network == measured


def test_editing_the_networks_own_law_puts_it_in_use(window, feed):
    choose(window.inspector.network_page.delay.kind, "Always on time")
    assert window.workspace.network.delay_model == OWN_LAWS
    assert window.delay_choice.kind.currentText() == "Paper’s model"


def test_the_first_wait_is_explained(window, feed, monkeypatch):
    monkeypatch.setattr(summary, "is_warm", lambda _: False)
    ask(window)
    window.workspace.planning.dimmed.emit()
    assert "compiled for your computer" in window.summary.details.toPlainText()
    assert "Working it out" in window.odds_strip.odds.text()
