"""Finding a stop by what people type."""

import json
from pathlib import Path

import pytest

import surefoot
from surefoot.model.names import fold
from surefoot.model.places import find_place

INPUTS = Path(__file__).parents[2] / "inputs"


def case(name):
    return surefoot.load(INPUTS / name / "feed")


@pytest.fixture
def named(load):
    """A network whose stops have these names, 550 m apart unless another step is given."""

    def network(*names, step=0.005, **tables):
        ids = ["A", "B", "C", *map(str, range(len(names)))]
        names += ("Q", "QQ")
        rows = [f'{ids[n]},"{name}",{54 + n * step},25' for n, name in enumerate(names)]
        return load(stops="\n".join(["stop_id,stop_name,stop_lat,stop_lon", *rows]), **tables)

    return network


@pytest.mark.parametrize(
    ("name", "text", "stop", "noted"),
    [
        ("names-merge-hindi", "किला चौक", "C", False),
        ("stop-code", "5501", "101", True),
        ("translated-name", "Cei Gwernen", "A", True),
        ("abbreviation-wrong-hint", "Erlheim Hbf", "A", True),
        ("sole-candidate-refused", "Alder Quay", "7001", True),
        ("double-encoded-name", "Mühlenstraße", "A", False),
    ],
)
def test_the_stop_that_was_meant(name, text, stop, noted, tmp_path):
    surefoot.save(network := case(name), tmp_path / "saved.json")
    for each in (network, surefoot.load(tmp_path / "saved.json")):
        place = find_place(each, text)
        assert (place.stops, f"Took “{text}” to mean" in place.note) == ((stop,), noted)
        assert surefoot.find_places(each, text)[0]["id"] == stop


def test_an_id_that_is_another_stops_code_is_pointed_out(ask):
    plan = ask(case("stop-code"), "101", "103", "7:50")
    assert plan["query"]["from"] == "101" and "also the code of Birch Cross" in plan["notes"][0]


@pytest.mark.parametrize("text", ["Birch Cross", "birch cross", "B"])
def test_a_dropped_stop_is_said_to_be_dropped(text):
    with pytest.raises(surefoot.SurefootError, match=r"dropped the stop.*no usable stop_lat"):
        find_place(case("dropped-stop-message"), text)


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("किला", "काला", False),
        ("บางนา", "บางน้า", False),
        ("かき", "がき", False),
        ("Бой", "Бои", False),
        ("Ёлки", "Елки", True),
        ("Ομόνοια", "ΟΜΟΝΟΙΑ", True),
        ("חֵיפָה", "חיפה", True),
        ("مَدْرَسَة", "مدرسة", True),
        ("İstiklâl", "istiklal", True),
        ("Mu\u0308hle", "MÜHLE", True),
    ],
)
def test_only_marks_that_readers_leave_out_are_folded(one, other, same):
    assert (fold(one) == fold(other)) == same


def test_an_exact_name_wins_over_one_with_other_accents(named):
    network = named("Chợ Bàn", "Chợ Bán")
    assert find_place(network, "chợ bán").stops == ("B",)
    with pytest.raises(surefoot.SurefootError, match="names 2 places"):
        find_place(network, "cho ban")
    assert find_place(named("Café", "Cafe", step=0.0003), "Café").stops == ("A", "B")


NAMES = (
    "Zug, V-Zug",
    "Zug",
    "Times Sq - 42 St",
    "420 St",
    "Mt View Caltrain",
    "Bahnhofstr.",
    "St Paul's",
    "Harbour Street East",
    "新宿駅西口",
)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Zug", "Zug"),
        ("times square", "Times Sq - 42 St"),
        ("times squ", "Times Sq - 42 St"),
        ("42nd street", "Times Sq - 42 St"),
        ("tiems sqare", "Times Sq - 42 St"),
        ("Mountain View station", "Mt View Caltrain"),
        ("Bahnhofstraße", "Bahnhofstr."),
        ("saint pauls", "St Paul's"),
        ("east harbor", "Harbour Street East"),
        ("西口", "新宿駅西口"),
        ("Airport", None),
        ("?", None),
    ],
)
def test_the_best_match_comes_first(named, text, name):
    found = surefoot.find_places(named(*NAMES), text)
    assert (found[0]["name"] if found else None) == name


@pytest.mark.parametrize("text", ["420", "E", "Harb", "Harbor Street East"])
def test_a_plan_is_never_made_for_a_number_a_fragment_or_a_slip(named, text):
    with pytest.raises(surefoot.SurefootError, match="Did you mean"):
        find_place(named(*NAMES), text)


@pytest.mark.parametrize(
    "table",
    [
        "table_name,field_name,language,translation,field_value\nstops,stop_name,sv,Hamnen,Satama",
        "trans_id,lang,translation\nSatama,sv,Hamnen",
    ],
)
def test_translations_by_the_name_itself(named, table):
    assert find_place(named("Tori", "Satama", translations=table), "hamnen").stops == ("B",)


def test_names_encoded_twice_are_mended_and_others_left_alone(named):
    meant = ["Липа", "Città", "St Mary’s", "Łódź", "東京"]
    kept = ["CAFÉ’S", "SÃO JOÃO", "Åre – Öst"]
    network = named(*(name.encode().decode("latin-1") for name in meant), *kept)
    assert [stop.name for stop in network.stops][:-2] == meant + kept
    assert any("5 rows with a stop_name encoded twice" in str(it) for it in network.import_report)


def test_a_found_place_can_be_given_to_a_plan(named):
    network = named("Mill Road", "Mill Road", step=0.001)
    (place,) = surefoot.find_places(network, "mill")
    assert (place["id"], place["lat"], place["lon"]) == ("A", pytest.approx(54.0005), 25)
    assert find_place(network, place["query"]).stops == tuple(place["stops"]) == ("A", "B")
    with pytest.raises(surefoot.SurefootError, match="limit"):
        surefoot.find_places(network, "mill", limit=0)


def test_the_command_lists_places(command):
    feed = INPUTS / "stop-code" / "feed"
    assert command("places", feed, "ceder")[1].startswith("Cedar Gate (id 103")
    found = json.loads(command("places", feed, "101", "--json", "-")[1])
    assert [place["name"] for place in found] == ["Birch Cross", "Alder Quay"]
