import pytest

from surefoot.model.stops import Stop
from surefoot.model.transfers import Transfer

STOPS = """
    stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station,platform_code
    A,Mill Road,54.0,25.0,,,
    S,Station,54.5,25.5,1,,
    B,Station,54.01,25.0,0,S,2a
    C,Harbour,54.04,25.0,0,,
"""


def test_stations_platforms_and_entrances(read, reported):
    network = read(stops=STOPS + "E,Door,54.5,25.5,2,S,\nN,,,,3,S,\nZ,,,,4,B,")
    assert network.geographic
    assert network.stops == (
        Stop("A", 25.0, 54.0, "Mill Road"),
        Stop("S", 25.5, 54.5, "Station", is_station=True),
        Stop("B", 25.0, 54.01, "Station", station="S", platform="2a"),
        Stop("C", 25.0, 54.04, "Harbour"),
    )
    assert reported(network, "not used", "entrances") == (6, 7, 8)


@pytest.mark.parametrize("position", [",", "91,25", "54,181", "nan,25", "north,25", "0,0"])
def test_a_bad_position_is_borrowed_from_the_station_or_costs_the_stop(read, reported, position):
    network = read(stops=STOPS.replace("54.01,25.0", position).replace("54.0,25.0", position))
    assert (network.stop("B").x, network.stop("B").y) == (25.5, 54.5)
    assert network.line("R").patterns[0].stops == ("B", "C")
    assert reported(network, "mended", "no usable position") == (4,)
    assert reported(network, "dropped", "stop_lat") == (2,)


def test_a_station_with_no_position_lies_amid_its_platforms(read):
    network = read(stops=STOPS.replace("54.5,25.5", ",") + "B2,Station,54.03,25.2,0,S,")
    assert (network.stop("S").x, network.stop("S").y) == pytest.approx((25.1, 54.02))


def test_a_network_may_lie_at_zero(read):
    network = read(stops="stop_id,stop_lat,stop_lon\nA,0,0\nB,0,0.01\nC,0,0.02")
    assert network.stop("A") == Stop("A", 0, 0)


def test_repeated_ids_and_impossible_parents(read, reported):
    rows = "A,Again,1,1,,,\n,Nameless,1,1,,,\nD,,54,25,0,A,\nE,,54,25,0,gone,\nF,,54,25,1,S,"
    network = read(stops=STOPS + rows + "\nG,,54,25,9,,")
    assert network.stop("A").name == "Mill Road"
    assert network.platforms == {"S": ("B",)}
    assert reported(network, "dropped", "earlier row") == (6,)
    assert reported(network, "dropped", "no stop_id") == (7,)
    assert reported(network, "mended", "parent_station") == (8, 9, 10)
    assert reported(network, "mended", "location_type") == (11,)


def test_a_call_at_a_station_gets_a_platform(read, reported):
    network = read(stops=STOPS.replace("54.04,25.0,0", "54.04,25.0,1"))
    assert network.line("R").patterns[0].stops == ("A", "B", "C:platform")
    assert network.stop("C:platform") == Stop("C:platform", 25.0, 54.04, "Harbour", station="C")
    assert reported(network, "mended", "a station for a stop") == (4,)


def test_transfers(read, reported):
    network = read(
        stops=STOPS,
        transfers="""
            from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id,to_trip_id
            S,S,2,90,,
            A,B,3,60,,
            B,A,,,,
            A,C,0,0,,
            C,A,2,,,
            B,C,1,,,
            ,,4,,,t1
            B,C,2,60,R,
            B,C,3,,,t1
            A,X,2,60,,
            B,C,7,,,
        """,
    )
    assert network.transfers == (
        Transfer("S", "S", 1.5),
        Transfer("A", "B", forbidden=True),
        Transfer("B", "A"),
        Transfer("A", "C", 0),
        Transfer("C", "A"),
        Transfer("B", "C", hold=5),
        Transfer("B", "C", 1, from_line="R"),
        Transfer("B", "C", forbidden=True, to_trip="t1"),
    )
    assert reported(network, "mended", "min_transfer_time") == (6,)
    assert reported(network, "dropped", "seat") == (8,)
    assert reported(network, "dropped", "unknown stop") == (11,)
    assert reported(network, "dropped", "transfer_type") == (12,)


def test_of_two_rules_for_a_pair_the_stricter_holds(read, reported):
    header = "from_stop_id,to_stop_id,transfer_type,min_transfer_time\n"
    network = read(transfers=header + "A,B,2,60\nA,B,3,\nB,C,2,60\nB,C,2,120")
    assert network.transfers == (Transfer("A", "B", forbidden=True), Transfer("B", "C", 2))
    assert reported(network, "dropped", "strict") == (2, 4)
