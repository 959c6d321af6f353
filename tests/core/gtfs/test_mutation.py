"""Whatever is done to a feed, reading it gives a network or a SurefootError."""

import random
import re

import pytest

from support.feeds import feed_files, write_files
from surefoot.formats.gtfs import read_gtfs
from surefoot.runtime.errors import SurefootError
from surefoot.runtime.progress import Progress

FILES = feed_files(
    stops="""
        stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station
        A,"Mill, Road",54.0,25.0,0,
        S,Stotis ą,54.01,25.0,1,
        B,Station,54.01,25.0,0,S
        C,Harbour,54.04,25.0,,
    """,
    trips="route_id,service_id,trip_id,direction_id,shape_id\nR,daily,t1,0,s\nR,extra,t2,1,",
    stop_times="""
        trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,shape_dist_traveled
        t1,08:00:00,08:01:00,A,1,0,0
        t1,,,B,2,1,1.5
        t1,08:20:00,08:20:00,C,3,,4
        t2,23:50:00,23:50:00,C,1,,
        t2,00:05:00,00:06:00,B,2,,
        t2,00:10:00,00:10:00,A,3,,
    """,
    calendar_dates="service_id,date,exception_type\nextra,20260301,1\ndaily,20260301,2",
    frequencies="trip_id,start_time,end_time,headway_secs\nt1,06:00:00,07:00:00,900",
    shapes="shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\ns,54,25,1\ns,54.04,25,2",
    transfers="from_stop_id,to_stop_id,transfer_type,min_transfer_time\nS,S,2,60\nA,C,3,",
)
VALUES = [
    *b'0 1 3 -1 1e308 nan inf 4294967295 99999999999999999999 " "" , ; A S t1 t2 \xff \0'.split(),
    *b"00000000 99991231 00:00:00 719:59:59 99:99:99 ../.. \xff\xfe \xef\xbb\xbf \xc2\x85".split(),
    *(b"", b" ", b"\n", b"\r", b"\t", b"\x1c", "٣".encode()),
]


def mutated(data, dice):
    at = dice.randrange(len(data) + 1)
    lines = data.splitlines(keepends=True) or [b""]
    match dice.randrange(8):
        case 0:
            return data[:at]
        case 1:
            return data[:at] + dice.choice([*VALUES, dice.randbytes(2)]) + data[at:]
        case 2:
            return lines[0] + b"".join(dice.choices(lines, k=dice.randrange(2 * len(lines))))
        case 3:
            return dice.choice(VALUES) + data
    parts = re.split(rb"([,\n])", b"".join(lines[1:]))
    parts[dice.randrange(0, len(parts), 2)] = dice.choice(VALUES)
    return lines[0] + b"".join(parts)


def opens(path):
    try:
        network = read_gtfs(path, Progress())
    except SurefootError:
        return False
    assert network.trips_by_calendar and None not in network.trips_by_calendar
    return True


@pytest.mark.parametrize("seed", range(4))
def test_mutated_tables(tmp_path, seed):
    dice, outcomes = random.Random(seed), []
    for _ in range(25):
        files = dict(FILES)
        for name in dice.choices([*files, "stop_times.txt"], k=dice.randint(1, 6)):
            files[name] = mutated(files[name], dice)
        outcomes.append(opens(write_files(tmp_path / "feed.zip", files)))
    assert any(outcomes)


def test_mutated_zip(tmp_path):
    dice, path = random.Random(0), write_files(tmp_path / "feed.zip", FILES)
    whole, outcomes = path.read_bytes(), []
    for _ in range(60):
        data = bytearray(whole)
        for _ in range(dice.randint(1, 4)):
            data[dice.randrange(len(data))] = dice.randrange(256)
        path.write_bytes(data)
        outcomes.append(opens(path))
    assert not all(outcomes)
