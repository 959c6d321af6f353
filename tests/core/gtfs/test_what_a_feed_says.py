"""Signs, requests to stop, wall clocks and the dates that a feed can be trusted for."""

import datetime as dt
import json
from pathlib import Path

import jsonschema
import pytest

import surefoot
from support.feeds import write_feed
from support.sketch import published_schema
from surefoot.model import days
from surefoot.planning import query

INPUTS = Path(__file__).parents[2] / "inputs"
H = 3600
CALENDAR = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"


def feed(case):
    return INPUTS / case / "feed"


@pytest.fixture(params=["feed", "saved"])
def told(request, command, tmp_path):
    """The text and the export of a plan, on a feed and on the network file made of it."""

    def planned(path, origin, destination, depart, *options, date="2026-03-17"):
        if request.param == "saved":
            surefoot.save(surefoot.load(path), path := tmp_path / "saved.json")
        where = "--from", origin, "--to", destination, "--depart", depart, "--date", date
        code, text, error = command("plan", path, *where, "--json", tmp_path / "p.json", *options)
        assert not code, error
        export = json.loads((tmp_path / "p.json").read_bytes())
        jsonschema.validate(export, published_schema("plan"))
        return text, export

    return planned


@pytest.mark.parametrize(
    ("case", "origin", "sign"),
    [
        ("no-headsign", "A", "Town Centre"),
        ("no-headsign", "B", "Cedar Gate"),
        ("stop-headsign", "A", "Birch"),
        ("stop-headsign", "B", "Cedar"),
    ],
)
def test_the_sign_is_the_one_shown_at_the_stop(told, case, origin, sign):
    text, export = told(feed(case), origin, "C", "7:50")
    assert f"towards {sign} ·" in text
    assert export["route"]["legs"][0]["headsign"] == export["policy"]["first"]["headsign"] == sign


def test_phoning_ahead_is_told_by_the_itinerary_and_by_when_to_leave(told):
    text, export = told(
        feed("phone-ahead"), "A", "B", "7:58", "--deadline", "9:00", "--leave-by", "50"
    )
    assert text.count("phone ahead to be picked up and set down") == 2
    for ride in (export["route"]["legs"][0], export["policy"]["first"]):
        assert (ride["pickup"], ride["drop_off"]) == ("phone", "phone")


def test_requests_belong_to_single_calls_of_single_trips_and_headways(load, ask):
    network = load(
        trips="route_id,service_id,trip_id\nR,daily,t1\nR,daily,t2",
        frequencies="trip_id,start_time,end_time,headway_secs\nt2,9:00:00,10:00:00,1800",
        stop_times="""
            trip_id,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type,stop_headsign
            t1,08:00:00,A,1,,,
            t1,08:10:00,B,2,,,
            t1,08:20:00,C,3,,,
            t2,08:20:00,C,3,0,2,
            t2,08:00:00,A,1,3,0,Station
            t2,08:10:00,B,2,0,3,
        """,
    )

    def leg(*journey):
        (ride,) = ask(network, *journey)["route"]["legs"]
        return ride["headsign"], ride.get("pickup"), ride.get("drop_off")

    assert len(network.lines[0].patterns) == 1
    assert leg("A", "C", "7:50") == (None, None, None)
    assert leg("A", "B", "9:10") == ("Station", "driver", "driver")
    assert leg("B", "C", "9:10") == (None, None, "phone")


@pytest.mark.parametrize("case", ["phone-ahead", "stop-headsign", "stop-timezone", "feed-end-date"])
def test_the_network_file_keeps_it_as_version_2(case, tmp_path):
    surefoot.save(network := surefoot.load(feed(case)), tmp_path / "saved.json")
    saved = json.loads((tmp_path / "saved.json").read_bytes())
    jsonschema.validate(saved, published_schema("network"))
    assert saved["version"] == 2 and surefoot.load(tmp_path / "saved.json") == network


def test_people_read_and_type_the_stops_own_time(told):
    text, export = told(feed("stop-timezone"), "B", "C", "8:30", "--deadline", "10:00")
    assert "Leave 08:30 on Tue 17 Mar 2026, be there by 10:00" in text
    assert "09:00  [1] Birch Cross → Cedar Gate (due 10:00" in text and "America/Chicago" in text
    (leg,), asked = export["route"]["legs"], export["query"]
    assert (asked["depart"], asked["deadline"], leg["departs"]) == (9.5 * H, 11 * H, 10 * H)
    assert leg["departs_local"] == "2026-03-17T09:00:00-05:00"
    assert asked["timezone"] == "America/New_York"

    text, export = told(feed("stop-timezone"), "B", "C", "9:30")
    assert "09:00 (+1)  [1]" in text and export["route"]["legs"][0]["departs"] == 34 * H


def test_seconds_are_on_the_networks_clock_so_that_an_export_can_be_repeated(ask):
    network = surefoot.load(feed("stop-timezone"))
    typed = ask(network, "B", "C", "8:30", deadline="10:05")
    again = ask(network, "B", "C", typed["query"]["depart"], deadline=typed["query"]["deadline"])
    assert again == typed


def test_a_journey_across_zones_from_where_the_day_has_already_begun(told, tmp_path):
    path = write_feed(
        tmp_path / "zones.zip",
        stops="""
            stop_id,stop_name,stop_lat,stop_lon,stop_timezone,location_type,parent_station
            S,Mill Road,54.00,25.0,Europe/Moscow,1,
            A,Mill Road,54.00,25.0,Asia/Tokyo,0,S
            B,Station,54.01,25.0,Mars/Olympus,0,
            C,Harbour,54.04,25.0,Europe/Warsaw,0,
        """,
        stop_times="""
            trip_id,arrival_time,departure_time,stop_id,stop_sequence
            t1,23:40:00,23:40:00,A,1
            t1,25:30:00,25:30:00,C,2
        """,
    )
    # Moscow is an hour ahead of the feed's Vilnius, and Warsaw an hour behind.
    text, export = told(path, "A", "C", "0:10", "--deadline", "0:35", "--delay", "none")
    assert "Leave 00:10 on Tue 17 Mar 2026, be there by 00:35 CET" in text
    assert "00:40  [14] Mill Road → Harbour (due 00:30 CET" in text and "100 % on time" in text
    assert (export["query"]["date"], export["query"]["depart"]) == ("2026-03-16", 23 * H + 600)
    assert any("unknown stop_timezone" in str(it) for it in surefoot.load(path).import_report)


@pytest.mark.parametrize(
    ("date", "zone", "seconds"), [("2026-10-25", "GMT", 9 * H), ("2026-03-29", "BST", 7 * H)]
)
def test_text_shows_the_wall_clock_when_the_clocks_change(told, date, zone, seconds):
    options = "--deadline", "8:30", "--leave-by", "90", "--alternatives"
    text, export = told(feed("clock-change-display"), "A", "B", "0:30", *options, date=date)
    assert f"be there by 08:30 {zone}" in text and f"usually 08:12 {zone}" in text
    assert f"take [1] at 08:00 {zone}" in text and f"leave by 07:59 {zone}" in text
    assert "09:" not in text and "07:" not in text.replace("07:59", "")
    (leg,) = export["route"]["legs"]
    assert leg["departs"] == seconds and leg["departs_local"].startswith(f"{date}T08:00:00+0")


def test_an_ordinary_day_has_no_local_keys_and_names_no_zone(told):
    text, export = told(feed("clock-change-display"), "A", "B", "0:30")
    assert "GMT" not in text and "_local" not in json.dumps(export)


@pytest.fixture
def today(monkeypatch):
    def set_to(text):
        for module in (days, query):
            monkeypatch.setattr(module, "current_date", lambda _: dt.date.fromisoformat(text))

    return set_to


def test_a_feed_that_has_mostly_ended_is_planned_on_a_typical_day(today, ask):
    today("2026-03-17")
    network = surefoot.load(feed("stale-feed-today"))
    plan = ask(network, "A", "B", "7:50", date=None)
    assert plan["query"]["date"] == "2019-01-01" and plan["route"]
    assert "a typical day: little runs today" in plan["notes"][0]
    assert "it has 1 trip, against 2 on 2019-01-01" in ask(network, "A", "B", "7:50")["notes"][0]


@pytest.mark.parametrize(
    ("day", "kept"),
    [
        ("2026-03-15", True),  # a Sunday
        ("2026-07-22", True),  # the summer between two terms
        ("2027-06-09", False),  # after the last term
        ("2025-06-11", False),  # before the first
    ],
)
def test_a_quiet_day_of_a_current_feed_is_still_today(today, load, day, kept):
    trips = ["always", *["spring", "autumn"] * 3]
    network = load(
        calendar=f"""
            {CALENDAR}
            always,1,1,1,1,1,1,1,20250101,20991231
            spring,1,1,1,1,1,0,0,20260101,20260615
            autumn,1,1,1,1,1,0,0,20260901,20261220
        """,
        trips="route_id,service_id,trip_id\n"
        + "\n".join(f"R,{service},t{n}" for n, service in enumerate(trips)),
        stop_times="trip_id,arrival_time,stop_id,stop_sequence\n"
        + "\n".join(f"t{n},8:00:00,A,1\nt{n},8:10:00,B,2" for n in range(len(trips))),
    )
    today(day)
    assert (str(days.default_date(network)) == day) == kept


def test_a_date_that_the_publisher_does_not_vouch_for_has_a_note(told):
    for date, note in (("2026-06-01", "only until 2026-03-31"), ("2026-03-31", None)):
        text, export = told(feed("feed-end-date"), "A", "C", "7:55", date=date)
        assert export["route"] and (note in text if note else "vouches" not in text)


def test_feed_info_needs_no_publisher_and_also_has_a_start(load, ask):
    network = load(feed_info="feed_start_date,feed_end_date\n20260701,soon")
    assert "only from 2026-07-01" in ask(network, "A", "C", "7:55")["notes"][0]
    assert any("not YYYYMMDD" in str(finding) for finding in network.import_report)


def test_one_column_of_times_is_enough(journey, load):
    network = surefoot.load(feed("no-departure-column"), delay={"kind": "none"})
    assert journey(network, "A", "C", "7:55") == "t1 A 08:00 C 08:20"
    with pytest.raises(surefoot.SurefootError, match="no column arrival_time or departure_time"):
        load(stop_times="trip_id,stop_id,stop_sequence\nt1,A,1")


def test_an_operator_with_no_name_still_gives_the_time_zone(load):
    assert load(agency="agency_timezone\nAsia/Tokyo").timezone == "Asia/Tokyo"


def test_twelve_hours_for_two_kilometres_is_a_problem():
    (problem,) = surefoot.check(surefoot.load(feed("first-stop-12h-early")))
    assert problem["kind"] == "slow"
    assert "takes 12 h 10 min from Alder Quay to Birch Cross, 2.2 km" in problem["message"]


@pytest.mark.parametrize(
    ("at_b", "at_c", "latitude", "found"),
    [
        ("08:10:00,08:10:00", "20:20:00", 54.04, "takes 12 h 10 min from Station to Harbour"),
        ("08:10:00,20:11:00", "20:20:00", 54.04, "waits 12 h 1 min at Station"),
        ("08:10:00,08:10:00", "12:20:00", 54.04, "takes 4 h 10 min"),
        ("08:10:00,08:10:00", "20:20:00", 57.0, None),  # 330 km, as by ferry
    ],
)
def test_other_times_that_are_hours_out(load, at_b, at_c, latitude, found):
    network = load(
        stops="stop_id,stop_name,stop_lat,stop_lon\n"
        f"A,Mill Road,54,25\nB,Station,54.01,25\nC,Harbour,{latitude},25",
        stop_times="trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        f"t1,8:00:00,8:00:00,A,1\nt1,{at_b},B,2\nt1,{at_c},{at_c},C,3",
    )
    messages = [problem["message"] for problem in surefoot.check(network)]
    assert [found in message for message in messages] == [True] * bool(found)


def test_a_deadline_that_was_meant_for_the_afternoon_has_a_note(load, ask):
    notes = ask(load(), "A", "C", "1:30 pm", deadline="2:15")["notes"]
    assert "The deadline, 02:15, is before you leave. For the afternoon, write 14:15." in notes
