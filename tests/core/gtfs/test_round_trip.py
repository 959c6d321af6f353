"""A feed comes back as it went in, but for what was edited."""

import json
import os
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

import surefoot
from support.feeds import (
    BUSY_DATES,
    LARGE_FEEDS,
    feed_files,
    shared_feed,
    stops_along_a_meridian,
    timetable,
    write_feed,
    write_files,
)
from support.round_trip import assert_reads_back, check_random_edits, errors, files
from surefoot.formats.gtfs.export import write_gtfs
from surefoot.formats.gtfs.original import stop_sequences
from surefoot.model.transfers import Transfer
from surefoot.runtime.progress import Progress
from surefoot_app.document.edits.lines import Service, add_line, delete_line, update_line
from surefoot_app.document.edits.patterns import insert_call, move_call, remove_call
from surefoot_app.document.edits.stops import add_stop, delete_stops, update_stops
from surefoot_app.document.edits.trips import (
    Timetable,
    delete_trips,
    duplicate_trips,
    shift_trips,
    update_trips,
)

# The benchmark round_trip.py does all the feeds.
FEEDS = [name for name in BUSY_DATES if name not in (*LARGE_FEEDS, "ch-zug", "mx-mexico-city")]
TOWN = {
    "stops": """
        stop_id,stop_code,stop_name,stop_lat,stop_lon,zone_id,location_type,parent_station
        A,1,"Mill Road",54.00,25.0,z1,,
        S,,Station,54.01,25.0,,1,
        B,2,Station,54.01,25.0,z1,0,S
        E,,Way in,54.01,25.0001,,2,S
        C,3,Harbour,54.04,25.0,z2,,
        D,4,Dock,54.05,25.0,z3,,
        S9,5,Lift,54.06,25.0,,2,S
    """,
    "routes": """
        route_id,route_short_name,route_type,route_color,route_text_color,network_id
        R,14,3,003366,FFD700,town
        F,F,3,,,ferry
        Q,Q,3,,,town
    """,
    "trips": """
        route_id,service_id,trip_id,trip_short_name,block_id,shape_id
        R,daily,t1,101,b,s1
        F,daily,f,,,s2
        Q,daily,q,102,b,
    """,
    "stop_times": """
        trip_id,arrival_time,departure_time,stop_id,stop_sequence,timepoint,note
        t1,8:00:00,8:00:00,A,0,1,
        t1,,,B,1,0,mine
        t1,8:20:00,8:20:00,C,2,1,
        f,06:00:00,06:00:00,A,10,1,x
        f,06:20:00,06:20:00,D,20,1,y
        q,08:30:00,08:30:00,C,10,1,
        q,08:35:00,08:35:00,D,20,1,
        q,08:50:00,08:50:00,B,30,1,
    """,
    "frequencies": """
        trip_id,start_time,end_time,headway_secs,exact_times
        f,06:00:00,08:00:00,1800,1
        f,08:00:00,09:05:00,1200,0
    """,
    "shapes": """
        shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence
        s1,54.00,25.0,5
        s1,54.04,25.0,7
        s2,54.00,25.0,1
        s2,54.05,25.0,2
    """,
    "transfers": """
        from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_trip_id,to_trip_id
        B,B,0,120,,
        C,C,4,,t1,q
        D,D,2,60,f,q
    """,
    "pathways": """
        pathway_id,from_stop_id,to_stop_id,pathway_mode,is_bidirectional
        p1,E,B,1,1
        p2,S9,B,1,1
    """,
    "fare_attributes": """
        fare_id,price,currency_type,payment_method,transfers
        near,1.00,EUR,0,
        far,2.00,EUR,0,
    """,
    "fare_rules": "fare_id,route_id,origin_id,destination_id\nnear,R,z1,z2\nfar,F,z1,z3",
    "areas": "area_id\nshore",
    "stop_areas": "area_id,stop_id\nshore,C\nshore,D",
    "attributions": "attribution_id,route_id,organization_name,is_operator\na1,F,Ferries,1",
    "feed_info": "feed_publisher_name,feed_publisher_url,feed_lang\nTown,https://example.org,en",
    "translations": """
        table_name,field_name,language,translation,record_id,record_sub_id
        stops,stop_name,lt,Dokas,D,
        stop_times,stop_headsign,lt,Uostas,t1,2
        attributions,organization_name,lt,Keltai,a1,
    """,
    "timepoints": "trip_id,stop_id\nt1,A\nq,D",
    "readme": "Not a table, though it speaks of D and t1.",
}


@pytest.fixture
def town(tmp_path):
    return surefoot.load(write_feed(tmp_path / "in.zip", **TOWN))


@pytest.fixture
def patched(tmp_path):
    """Exports a network, and gives the lines that each file lost (-) and gained (+)."""

    def differences(network, exact=True):
        source, export = tmp_path / "in.zip", tmp_path / "out.zip"
        differences.notes = " ".join(write_gtfs(network, export, Progress()))
        assert not errors(export) - errors(source)
        if exact:
            assert_reads_back(export, network)
        old, found = files(source), {}
        for name, data in files(export).items():
            was, now = (it.decode().splitlines() for it in (old.get(name, b""), data))
            lost = [f"-{line}" for line in was if line not in now]
            if lines := lost + [f"+{line}" for line in now if line not in was]:
                found[name.removesuffix(".txt")] = lines
        return found

    return differences


def sheet(network, line):
    return Timetable(network, line, 0)


@pytest.mark.parametrize("name", FEEDS)
def test_a_shared_feed_comes_back_as_it_was_but_for_the_edits(name, tmp_path):
    source, export = shared_feed(name), tmp_path / "out.zip"
    network = surefoot.load(source)
    write_gtfs(network, export, Progress())
    assert files(export) == files(source)
    known = errors(source)
    for seed in range(1 if source.stat().st_size > 10_000 else 4):
        check_random_edits(source, network, export, seed, min(len(network.lines), 12), known)


@pytest.mark.parametrize("seed", range(20))
def test_random_edits_to_a_feed_that_has_everything(town, tmp_path, seed):
    check_random_edits(
        tmp_path / "in.zip", town, tmp_path / "out.zip", seed, 3, errors(tmp_path / "in.zip")
    )


@pytest.mark.parametrize("name", ["in.zip", "folder"])
def test_a_network_file_carries_the_feed(command, tmp_path, name):
    source = write_feed(tmp_path / name, **TOWN)
    expected, saved = files(source), tmp_path / "town.json"
    assert command("convert", source, saved)[0] == 0
    source.rename(tmp_path / "gone")
    assert json.loads(saved.read_bytes())["version"] == 2
    assert command("convert", saved, tmp_path / "out.zip") == (
        0,
        f"Wrote {tmp_path / 'out.zip'}.\n",
        "",
    )
    assert files(tmp_path / "out.zip") == expected


def test_a_damaged_copy_in_a_network_file_is_named(town, tmp_path):
    network = replace(town, sources=(replace(town.sources[0], archive=b"PK"),))
    with pytest.raises(surefoot.SurefootError, match="copy of the feed “in” is damaged"):
        write_gtfs(network, tmp_path / "out.zip", Progress())


def test_a_nested_feed_moves_to_the_top_and_other_files_stay(tmp_path):
    given = {f"gtfs/{name}": data for name, data in feed_files().items()}
    others = {"licence.pdf": b"%PDF\0\xff", "gtfs/maps/a.png": b"\x89PNG", "__MACOSX/._a": b""}
    network = surefoot.load(write_files(tmp_path / "in.zip", given | others))
    write_gtfs(network, tmp_path / "out.zip", Progress())
    with zipfile.ZipFile(tmp_path / "out.zip") as archive:
        assert set(archive.namelist()) == {*feed_files(), "licence.pdf", "maps/a.png"}


def test_earlier_exports_in_a_folder_are_no_part_of_its_feed(command, tmp_path):
    folder = write_feed(tmp_path / "feed")
    for name in ("city.json", "out.zip", "city.json", "out.zip"):
        assert command("convert", folder, folder / name)[0] == 0
    assert files(folder / "out.zip") == feed_files()


def test_moving_a_trip_changes_only_its_times_and_blanks_stay_blank(town, patched):
    assert patched(shift_trips(sheet(town, "R"), [0], -120)) == {
        "stop_times": [
            "-t1,8:00:00,8:00:00,A,0,1,",
            "-t1,8:20:00,8:20:00,C,2,1,",
            "+t1,07:58:00,07:58:00,A,0,1,",
            "+t1,08:18:00,08:18:00,C,2,1,",
        ]
    }
    assert patched.notes == "stop_times.txt: 2 rows changed."


def test_a_blank_time_that_is_set_is_written(town, patched):
    lines = patched(shift_trips(sheet(town, "R"), [0], 60, call=1))["stop_times"]
    assert "+t1,08:06:00,08:06:00,B,1,0,mine" in lines


def test_a_blank_time_that_becomes_the_first_is_written(town, patched):
    found = patched(remove_call(town, "R", 0, 0))
    assert "+t1,08:05:00,08:05:00,B,1,0,mine" in found["stop_times"]
    assert found["timepoints"] == ["-t1,A"]


def test_a_trip_that_would_overlap_leaves_its_block(town, patched):
    found = patched(shift_trips(sheet(town, "R"), [0], 900))
    assert found["trips"] == ["-R,daily,t1,101,b,s1", "+R,daily,t1,101,,s1"]
    assert "block_id is taken from 1 edited trip" in patched.notes


def test_a_drawn_line_gets_a_calendar_and_no_column_that_it_does_not_need(town, patched):
    found = patched(
        add_line(town, ["A", "C"], Service(first=0, last=0, both_ways=False)), exact=False
    )
    assert found["calendar"] == ["+daily+,1,1,1,1,1,1,1,20260101,20261231"]
    assert found["stop_times"][0] == "+1-0000,00:00:00,00:00:00,A,1,1,"
    assert found["routes"] == ["+1,1,3,D6372F,FFFFFF,"]
    assert "daily calendar" in patched.notes


def test_a_copy_of_a_trip_shares_its_shape(town, patched):
    found = patched(duplicate_trips(sheet(town, "R"), [0], 7200))
    assert found.keys() == {"trips", "stop_times"} and found["trips"][0].endswith(",s1")


def test_an_added_call_takes_a_gap_in_the_sequence(town, patched):
    edited = insert_call(town, "Q", 0, 2, "A")
    rows = [line.split(",") for line in patched(edited)["stop_times"] if line[0] == "+"]
    assert [(row[3], row[4]) for row in rows] == [("A", "25"), ("B", "30")]
    assert stop_sequences(edited, Progress())["q"] == (10, 20, None, 30)


def test_with_no_gap_later_calls_are_renumbered_wherever_they_are_named(town, patched):
    found = patched(insert_call(town, "R", 0, 2, "D"))
    assert [line.split(",")[3:5] for line in found["stop_times"]] == [
        ["C", "2"],
        ["D", "2"],
        ["C", "3"],
    ]
    assert found["translations"][1] == "+stop_times,stop_headsign,lt,Uostas,t1,3"
    assert found["shapes"] == ["-s1,54.00,25.0,5", "-s1,54.04,25.0,7"]
    assert "shapes.txt: 2 rows dropped as no longer used" in patched.notes


def test_a_call_that_is_moved_keeps_its_cells(town, patched):
    lines = patched(move_call(town, "F", 0, 0, 1))["stop_times"]
    assert sorted(line.split(",")[3] + line[-1] for line in lines if line[0] == "+") == ["Ax", "Dy"]


def test_the_sequences_of_the_source_can_be_looked_up(town):
    found = stop_sequences(town, Progress())
    assert (found["t1"], found["f@08:20:00"]) == ((0, 1, 2), (10, 20))
    assert stop_sequences(replace(town, sources=()), Progress()) == {}


def test_deleting_a_trip_of_a_headway_splits_only_its_window(town, patched):
    assert patched(delete_trips(sheet(town, "F"), [5])) == {
        "frequencies": [
            "-f,08:00:00,09:05:00,1200,0",
            "+f,08:00:00,08:20:00,1200,0",
            "+f,08:40:00,09:05:00,1200,0",
        ]
    }


def test_an_edited_trip_of_a_headway_leaves_it_with_its_cells_and_rules(town, patched):
    assert patched(shift_trips(sheet(town, "F"), [1], 300)) == {
        "trips": ["+F,daily,f@06:30:00,,,s2"],
        "stop_times": [
            "+f@06:30:00,06:35:00,06:35:00,A,10,1,x",
            "+f@06:30:00,06:55:00,06:55:00,D,20,1,y",
        ],
        "frequencies": [
            "-f,06:00:00,08:00:00,1800,1",
            "+f,06:00:00,06:00:01,1800,1",
            "+f,07:00:00,08:00:00,1800,1",
        ],
        "transfers": ["+D,D,2,60,f@06:30:00,q"],
    }


def test_an_edit_to_all_of_a_headway_goes_into_its_template(town, patched):
    assert patched(update_trips(sheet(town, "F"), range(8), headsign="Dock")).keys() == {"trips"}
    found = patched(shift_trips(sheet(town, "F"), range(8), 300))
    assert found["frequencies"][2:] == [
        "+f,06:05:00,08:05:00,1800,1",
        "+f,08:05:00,09:10:00,1200,0",
    ]
    assert "trips" not in found


def test_a_rule_for_one_trip_of_a_headway_takes_it_out(town, patched):
    rules = (Transfer("D", "D", hold=5, from_trip=name) for name in ("f@07:00:00", "gone"))
    found = patched(replace(town, transfers=(*town.transfers, *rules)))
    assert found["trips"] == ["+F,daily,f@07:00:00,,,s2"]
    assert found["transfers"] == ["+D,D,1,,f@07:00:00,", "+D,D,2,60,f@07:00:00,q"]


def test_deleting_a_line_drops_what_hangs_on_it(town, patched):
    found = patched(delete_line(town, "F"))
    assert {name: len(lines) for name, lines in found.items()} == {
        "routes": 1,
        "trips": 1,
        "stop_times": 2,
        "frequencies": 2,
        "shapes": 2,
        "transfers": 1,
        "fare_rules": 1,
        "fare_attributes": 1,  # with no rule left, it would hold for every ride
        "attributions": 1,
        "translations": 1,
    }
    assert all(f"{name}.txt: " in patched.notes for name in found)
    assert "fare_rules.txt: 1 row dropped with a deleted route" in patched.notes


def test_deleting_a_stop_drops_what_names_it_or_its_zone(town, patched):
    found = patched(delete_stops(town, ["D"]))
    assert found["stop_areas"] == ["-shore,D"] and found["timepoints"] == ["-q,D"]
    assert found["fare_rules"] == ["-far,F,z1,z3"]
    assert found["translations"] == ["-stops,stop_name,lt,Dokas,D,"]
    assert "readme" not in found


def test_deleting_a_station_frees_its_platforms_and_drops_its_entrances(town, patched):
    found = patched(delete_stops(town, ["S"]))
    assert [line[:3] for line in found["stops"]] == ["-S,", "-B,", "-E,", "-S9", "+B,"]
    assert len(found["pathways"]) == 2


def test_a_rule_loses_the_stop_that_its_trip_no_longer_serves(town, patched):
    found = patched(remove_call(town, "Q", 0, 0))
    assert found["transfers"] == ["-C,C,4,,t1,q", "+C,,4,,t1,q"]
    assert patched(remove_call(town, "Q", 0, 1))["transfers"] == ["-D,D,2,60,f,q"]


def test_a_changed_cell_keeps_its_quotes_and_its_neighbours(town, patched):
    edited = update_line(update_stops(town, {"A": {"name": "Mill"}}), "R", color="#002255")
    rules = (replace(town.transfers[0], minutes=3), *town.transfers[1:])
    found = patched(replace(edited, transfers=rules))
    assert [lines[1] for lines in found.values()] == [
        '+A,1,"Mill",54.00,25.0,z1,,',
        "+R,14,3,002255,FFD700,town",
        "+B,B,0,180,,",
    ]


def test_a_new_stop_does_not_take_over_a_row_that_was_not_read(tmp_path, patched):
    town = surefoot.load(write_feed(tmp_path / "in.zip", stops=TOWN["stops"].replace("S9", "S1")))
    found = patched(add_stop(town, 25.5, 54.5), exact=False)
    assert found == {"stops": ["+S1+,,Stop 1,54.5,25.5,,0,"]}
    assert "already has a stop “S1”" in patched.notes


def test_a_call_that_was_not_read_moves_with_its_trip(tmp_path, patched):
    calls = feed_files()["stop_times.txt"].replace(b",B,", b",unknown,")
    network = surefoot.load(write_feed(tmp_path / "in.zip", stop_times=calls))
    found = patched(shift_trips(sheet(network, "R"), [0], 3600))
    assert "+t1,09:10:00,09:10:00,unknown,2" in found["stop_times"]


@pytest.mark.parametrize("edit", ["rename", "copy"])
def test_a_platform_that_the_import_made_is_listed_once_it_is_needed(tmp_path, patched, edit):
    calls = feed_files()["stop_times.txt"].replace(b",B,", b",S,")
    network = surefoot.load(write_feed(tmp_path / "in.zip", stops=TOWN["stops"], stop_times=calls))
    assert patched(network) == {}
    renamed = update_stops(network, {"S:platform": {"name": "Bay"}})
    found = patched(renamed if edit == "rename" else duplicate_trips(sheet(network, "R"), [0], 60))
    assert "+t1,08:10:00,08:10:00,S:platform,2" in found["stop_times"]


@pytest.mark.parametrize(
    ("encoding", "separator", "newline", "name", "written_as"),
    [
        ("utf-8-sig", ",", "\r\n", "Žuvų; 1, 2", "utf-8-sig"),
        ("utf-16", "\t", "\r\n", "Žuvų", "utf-16"),
        ("cp1252", ";", "\r", "Süd", "cp1252"),
        ("cp1252", ";", "\n", "Юг", "utf-8"),
    ],
)
def test_a_file_keeps_the_way_it_was_saved(
    tmp_path, encoding, separator, newline, name, written_as
):
    def saved(harbour, *more):
        rows = [
            ["Our stops"],
            ["Stop_ID", "stop_name", "stop_lat", "stop_lon", "Notiz", *more[:1]],
            ["A", " Mühlenstraße ", "54.00", "25.0", f'"two{newline}lines"', *more[1:2]],
            [],
            ["B", "Bahnhöfe", "54.01", "25.0", "", *more[1:2]],
            ["C", harbour, "54.04", "25.0", '"a ""b"""', *more[2:]],
        ]
        return newline.join(map(separator.join, rows))

    source = write_feed(tmp_path / "in.zip", stops=saved("Hafen").encode(encoding))
    edited = update_stops(surefoot.load(source), {"C": {"name": name, "platform": "7"}})
    write_gtfs(edited, tmp_path / "out.zip", Progress())
    expected = saved(f'"{name}"' if separator in name else name, "platform_code", "", "7") + newline
    assert files(tmp_path / "out.zip")["stops.txt"] == expected.encode(written_as)
    assert surefoot.load(tmp_path / "out.zip").stops == edited.stops


@pytest.mark.parametrize("link", [os.link, os.symlink])
@pytest.mark.parametrize("output", ["other.zip", "other.json"])
@pytest.mark.parametrize("source", ["in.zip", "feed"])
def test_the_source_is_not_written_over_under_another_name(command, tmp_path, link, output, source):
    feed = write_feed(tmp_path / source)
    before = files(feed)
    try:
        link(feed / "stops.txt" if feed.is_dir() else feed, tmp_path / output)
    except OSError:
        pytest.skip("links cannot be made here")
    code, _, error = command("convert", feed, tmp_path / output)
    assert code == 2 and "Writing over" in error
    assert files(feed) == before


def test_a_version_1_file_has_no_feed_and_is_written_afresh(tmp_path):
    network = surefoot.load(Path(__file__).parents[2] / "released" / "network-v1.json")
    surefoot.save(network, tmp_path / "again.json")
    assert (
        not network.sources and json.loads((tmp_path / "again.json").read_bytes())["version"] == 1
    )
    write_gtfs(network, tmp_path / "out.zip", Progress())
    assert surefoot.load(tmp_path / "out.zip").line_index == network.line_index


def test_the_encoding_that_was_asked_for_is_remembered(tmp_path):
    def stops(name):
        return feed_files()["stops.txt"].decode().replace("Harbour", name).encode("cp1251")

    network = surefoot.load(write_feed(tmp_path / "in.zip", stops=stops("Юг")), encoding="cp1251")
    surefoot.save(update_stops(network, {"C": {"name": "Порт"}}), tmp_path / "town.json")
    write_gtfs(surefoot.load(tmp_path / "town.json"), tmp_path / "out.zip", Progress())
    assert files(tmp_path / "out.zip")["stops.txt"] == stops("Порт")


def test_a_copy_of_a_trip_keeps_its_signs_and_requests(tmp_path, patched):
    calls = """
        trip_id,arrival_time,departure_time,stop_id,stop_sequence,stop_headsign,pickup_type
        t1,08:00:00,08:00:00,A,1,Loop,2
        t1,08:10:00,08:10:00,B,2,,
    """
    network = surefoot.load(write_feed(tmp_path / "in.zip", stop_times=calls))
    found = patched(duplicate_trips(sheet(network, "R"), [0], 60))
    assert found["stop_times"][0] == "+R-0801,08:01:00,08:01:00,A,1,Loop,2"


def test_a_new_stop_or_line_does_not_take_the_id_of_a_deleted_one(tmp_path):
    stops = stops_along_a_meridian(("A", "A", 0), ("B", "B", 900), ("S1", "Old", 1800))
    feed = write_feed(tmp_path / "in.zip", stops=stops, **timetable("t 1: A 08:00, B 08:10"))
    surefoot.save(delete_stops(delete_line(surefoot.load(feed), "1"), ["S1"]), tmp_path / "a.json")
    network = add_line(add_stop(surefoot.load(tmp_path / "a.json"), 25, 54), "AB", Service())
    assert (network.stops[-1].id, network.lines[-1].id) == ("S2", "2")


def test_no_result_is_written_over_a_file_of_the_feed(command, tmp_path):
    feed = write_feed(tmp_path / "feed")
    before = files(feed)
    code, _, error = command("check", feed, "--json", feed / "stops.txt")
    assert code == 2 and "Writing over" in error
    assert files(feed) == before
