"""The street map. Every test names a server of its own on loopback before it turns the map on."""

import math

import numpy as np
import pytest
from PySide6.QtCore import QPointF, QSettings

import surefoot
from support import window as user
from support.drawn import cross
from support.feeds import write_feed
from support.tile_server import ETAG, TileServer
from surefoot_app.views.map.background import Background, tiles_on_screen
from surefoot_app.views.map.source_dialog import SourceDialog
from surefoot_app.views.map.tiles import Tile
from surefoot_app.widgets.theme import LIGHT, blend

WATER = blend(LIGHT.map, "#aad3df", 0.6)


@pytest.fixture
def server():
    made = TileServer()
    yield made
    made.stop()


@pytest.fixture
def city(window, server, tmp_path):
    user.show_network(window, surefoot.load(write_feed(tmp_path / "feed.zip")))
    set_source(window, server.url, "© <b>Test & Co")
    assert window.map.view.background.source.url == server.url
    return window


def set_source(window, url, attribution):
    user.use_menu(window, "View", "Street map source")
    dialog = [each for each in window.findChildren(SourceDialog) if each.isVisible()][-1]
    dialog.attribution.setText(attribution)
    user.type_into(dialog.url, url)
    return dialog


def look(window):
    view = window.map.view
    user.finish_drawing(view)
    user.wait_until(lambda: not (view.background.on and view.background.tiles.busy))
    return user.pixels(view)


def toggle(window, times=1):
    for _ in range(times):
        window.map.street_map.trigger()
        picture = look(window)
    return picture


def water(picture):
    return user.where_color(picture, WATER, 3).mean()


def test_it_is_off_until_turned_on_and_then_asks_only_for_what_is_seen(city, server):
    assert water(look(city)) == 0 and not server.requests
    assert water(toggle(city)) > 0.85
    seen = tiles_on_screen(city.map.view.viewport)
    assert sorted(path for path, _ in server.requests) == sorted(
        f"/{zoom}/{x}/{y}.png" for zoom, x, y in seen
    )
    assert all(place.intersects(city.map.view.rect()) for place in seen.values())
    for _, headers in server.requests:
        assert headers["User-Agent"].startswith("Surefoot/")
        assert "no-cache" not in f"{headers['Cache-Control']} {headers['Pragma']}"
    assert water(toggle(city)) == 0


def test_a_stop_lies_where_the_tile_numbering_puts_it(city):
    frame = city.map.view.frame
    places = tiles_on_screen(frame.viewport)
    zoom, latitude = next(iter(places)).zoom, math.radians(54.01)
    x = (25 + 180) / 360 * 2**zoom
    y = (1 - math.log(math.tan(latitude) + 1 / math.cos(latitude)) / math.pi) / 2 * 2**zoom
    place = places[Tile(zoom, int(x), int(y))]
    wanted = place.left() + x % 1 * place.width(), place.top() + y % 1 * place.height()
    assert frame.point("B").toTuple() == pytest.approx(wanted, abs=1)


def test_the_attribution_is_drawn_in_the_corner(city):
    corner = toggle(city)[-16:, -100:]
    assert user.where_color(corner, LIGHT.text, 80).sum() > 30


@pytest.mark.parametrize(
    ("headers", "asks_again"),
    [
        ({"Cache-Control": "max-age=3600"}, False),
        ({}, False),  # a week, where the server does not say
        ({"Cache-Control": "no-store"}, True),
        ({"Expires": "Mon, 01 Jan 2001 00:00:00 GMT", "ETag": ETAG}, True),
    ],
)
def test_the_disk_cache_honours_the_headers(city, server, headers, asks_again):
    server.reply_headers = headers
    toggle(city)
    first = len(server.requests)
    assert water(toggle(city, 2)) > 0.85
    again = [sent["If-None-Match"] for _, sent in server.requests[first:]]
    assert again == [headers.get("ETag")] * first * asks_again


def test_offline_it_shows_old_tiles_and_no_dialog(city, server):
    server.reply_headers = {"Expires": "Mon, 01 Jan 2001 00:00:00 GMT"}
    toggle(city, 2)
    server.stop()
    assert water(toggle(city)) > 0.85
    city.map.view.pan(QPointF(5000, 0))
    assert water(look(city)) == 0 and city.map.view.background.tiles.unavailable
    assert not user.message_boxes(city)


def test_a_server_that_refuses_is_not_pestered(city, server):
    server.status = 403
    toggle(city)
    look(city)
    assert len(server.requests) == len(tiles_on_screen(city.map.view.viewport))


def test_tiles_that_failed_are_asked_for_again_later(city, server, monkeypatch):
    server.status = 503
    assert water(toggle(city)) == 0
    server.status = 200
    monkeypatch.setattr("surefoot_app.views.map.tiles._RETRY_SECONDS", 0)
    city.map.view.update()
    assert water(look(city)) > 0.5


def test_in_the_dark_it_is_dark_and_keeps_its_hue(city):
    toggle(city)
    user.use_menu(city, "View", "Theme", "Dark")
    red, green, blue = np.median(look(city), axis=(0, 1))
    assert red < green < blue < 80


def test_a_drawn_network_has_none(city, server):
    toggle(city)
    server.requests.clear()
    user.show_network(city, cross())
    assert water(look(city)) == 0 and not server.requests
    assert not city.map.street_map.isEnabled()


def test_the_choice_is_remembered_but_never_falls_back_to_another_server(city, server):
    toggle(city)
    later = Background(city)
    assert later.on and later.source.url == server.url
    QSettings().setValue("street_map/url", "spoilt")
    assert not Background(city).on


def test_a_source_that_cannot_work_is_refused(city, server):
    for url, attribution, reason in (
        ("tiles/{z}/{x}/{y}.png", "Us", "https://"),
        (server.url.replace("{y}", ""), "Us", "{y}"),
        (server.url, " ", "whose map"),
    ):
        dialog = set_source(city, url, attribution)
        assert reason in dialog.refusal.text()
        dialog.reject()
    assert city.map.view.background.source.attribution == "© <b>Test & Co"
