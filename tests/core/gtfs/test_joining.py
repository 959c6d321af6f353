"""Several feeds as one network."""

import json
from dataclasses import replace

import pytest

import surefoot
from support.feeds import SMALL_FEED, rows, shared_feed, timetable, write_feed
from support.round_trip import assert_reads_back, errors, randomly_edited
from surefoot.formats.gtfs.export import write_gtfs
from surefoot.formats.gtfs.original import stop_sequences
from surefoot.model.delays import Uniform
from surefoot.runtime.progress import Progress
from surefoot_resources import TOWN

NONE = {"kind": "none"}
FARES = {
    "fare_attributes": "fare_id,price,currency_type,payment_method,transfers\none,1.00,EUR,0,",
    "fare_rules": "fare_id,route_id\none,R",
    "feed_info": "feed_publisher_name,feed_publisher_url,feed_lang\nUs,https://example.org,en",
    "translations": "table_name,field_name,language,translation,record_id\nstops,stop_name,lt,X,A",
    "licence": "Ours.",
}
# Its stop A is 111 m from the bus's stop C.
RAIL = timetable("t1 R: A 08:25, Z 08:55", "t2 R: A 09:25, Z 09:55") | {
    "agency": "agency_name,agency_url,agency_timezone\nRail,https://example.org,Europe/Vilnius",
    "stops": "stop_id,stop_name,stop_lat,stop_lon,Depth\nA,Quay,54.041,25.0,3\nZ,Far,54.4,25.0,",
    "frequencies": "trip_id,start_time,end_time,headway_secs\nt1,08:25:00,08:59:00,900",
}


@pytest.fixture
def feeds(tmp_path):
    return [
        write_feed(tmp_path / "bus.zip", **FARES),
        write_feed(tmp_path / "rail", **RAIL, **FARES),
    ]


def exported(network, tmp_path):
    notes = write_gtfs(network, tmp_path / "out.zip", Progress())
    assert not errors(tmp_path / "out.zip")
    assert_reads_back(tmp_path / "out.zip", network)
    return " ".join(notes)


def test_a_walk_joins_the_feeds_and_only_clashing_ids_get_a_prefix(feeds, journey):
    network = surefoot.load(feeds, delay=NONE)
    assert list(network.stop_index) == ["A", "B", "C", "rail:A", "Z"]
    assert journey(network, "A", "Z", "7:55").startswith("t1 A 08:00 C 08:20, walk C rail:A 111")
    assert [trip.id for trip in network.line("rail:R").trips()][-2:] == ["rail:t1@08:55:00", "t2"]
    assert "the prefix “rail:”" in str(network.import_report[-1])
    assert stop_sequences(network, Progress())["rail:t1@08:25:00"] == (0, 1)


def test_a_list_of_one_is_that_feed_and_an_empty_list_is_refused(feeds):
    assert surefoot.load(feeds[:1]) == surefoot.load(str(feeds[0]))
    with pytest.raises(surefoot.SurefootError, match="empty"):
        surefoot.load([])


def test_a_joined_network_is_exported_as_one_feed_by_way_of_a_file(feeds, tmp_path):
    surefoot.save(surefoot.load(feeds), tmp_path / "both.json")
    notes = exported(surefoot.load(tmp_path / "both.json"), tmp_path)

    def column(file, *names):
        return [",".join(map(row.get, names)) for row in rows(tmp_path / "out.zip", file)]

    assert column("fare_rules.txt", "fare_id", "route_id") == ["one,R", "rail:one,rail:R"]
    assert (
        column("fare_attributes.txt", "agency_id")
        == column("routes.txt", "agency_id")
        == ["T", "rail"]
    )
    assert column("translations.txt", "record_id") == ["A", "rail:A"]
    assert column("stops.txt", "stop_lat", "Depth")[2:4] == ["54.04,", "54.041,3"]
    assert column("frequencies.txt", "trip_id", "end_time") == ["rail:t1,08:59:00"]
    assert "rail's is left out" in notes and "put in rail/" in notes and "row" not in notes


def test_joined_networks_can_be_joined_again(feeds, tmp_path):
    surefoot.save(surefoot.load(feeds), tmp_path / "rail.json")
    network = surefoot.load([feeds[1], feeds[1], tmp_path / "rail.json"])
    assert len(network.stops) == 9 and len({line.agency for line in network.lines}) == 4
    assert "row" not in exported(network, tmp_path)


@pytest.mark.parametrize("order", [1, -1])
def test_a_network_file_with_no_feed_in_it_can_be_joined(feeds, tmp_path, order):
    rail = surefoot.load(feeds[1])
    stops = tuple(replace(stop, other_names=()) for stop in rail.stops)  # as in version 1
    surefoot.save(replace(rail, sources=(), stops=stops), tmp_path / "old.json")
    exported(surefoot.load([feeds[0], tmp_path / "old.json"][::order]), tmp_path)


def test_a_network_file_brings_its_own_delays(feeds, tmp_path):
    law = {"kind": "uniform", "low": 0, "high": 3}
    surefoot.save(surefoot.load(feeds[1], delay=law), tmp_path / "rail.json")
    network = surefoot.load([feeds[0], tmp_path / "rail.json"])
    assert [line.delay for line in network.lines] == [None, Uniform(0, 3)]


def test_a_real_feed_joined_to_itself_and_edited(tmp_path):
    feed = shared_feed("us-caltrain")
    network = randomly_edited(surefoot.load([feed, feed]), 1, 6)
    write_gtfs(network, tmp_path / "out.zip", Progress())
    assert_reads_back(tmp_path / "out.zip", network)
    assert errors(tmp_path / "out.zip").keys() <= errors(feed).keys()


def test_dates_that_do_not_meet_are_reported(feeds, tmp_path):
    old = write_feed(tmp_path / "old.zip", calendar=SMALL_FEED["calendar"].replace("2026", "2020"))
    assert "no journey can use both" in str(surefoot.load([feeds[0], old]).import_report[-1])


def test_what_cannot_be_joined_is_refused(feeds, command, tmp_path):
    west = write_feed(
        tmp_path / "west.zip", agency=SMALL_FEED["agency"].replace("Vilnius", "Paris")
    )
    code, _, error = command("check", feeds[0], "--with", west)
    assert code == 2 and "Europe/Paris" in error and "Europe/Vilnius" in error
    with pytest.raises(surefoot.SurefootError, match="drawing"):
        surefoot.load([TOWN.path, feeds[0]])


def test_the_commands_take_further_feeds_and_spare_them(feeds, command, tmp_path):
    query = "--from", "Mill Road", "--to", "Far", "--depart", "7:55", "--date", "2026-06-03"
    code, printed, _ = command("plan", feeds[0], "--with", feeds[1], *query, "--json", "-")
    assert code == 0 and json.loads(printed)["route"]["legs"][-1]["line"] == "rail:R"
    code, _, error = command("convert", feeds[1], feeds[0], "--with", feeds[0])
    assert code == 2 and "Writing over" in error
