"""The network file: it round-trips, and a broken one is refused with the place and the cause."""

import copy
import json
import random
from pathlib import Path

import jsonschema
import pytest

import surefoot
from support.random_networks import random_case
from support.sketch import published_schema, sketch_file, write
from surefoot.formats.network.schema import json_schema
from surefoot.formats.network.versions import version_needed
from surefoot_resources import EXAMPLES

GOOD = sketch_file("14 uniform:0,5 | A 08:00, B 08:10, C 08:25:30\nwalk B C 14", name="Žirmūnai")


@pytest.mark.parametrize("seed", range(20))
def test_saving_and_opening_gives_an_equal_network(seed, tmp_path):
    network = surefoot.load(write(random_case(seed).network, tmp_path))
    surefoot.save(network, tmp_path / "saved.json")
    assert surefoot.load(tmp_path / "saved.json") == network
    jsonschema.validate(
        json.loads((tmp_path / "saved.json").read_bytes()), published_schema("network")
    )


@pytest.mark.parametrize("name", ["network-v1.json", "calibrated-v1.json"])
def test_a_network_that_needs_no_new_key_is_saved_as_version_1(name, tmp_path):
    surefoot.save(surefoot.load(Path(__file__).parents[1] / "released" / name), tmp_path / name)
    assert json.loads((tmp_path / name).read_bytes())["version"] == 1


def test_a_new_key_in_any_object_needs_version_2():
    text = json.dumps(GOOD)
    assert version_needed(text.encode()) == 1
    for start in (at + 1 for at, letter in enumerate(text) if letter == "{"):
        assert version_needed(f'{text[:start]}"new": 1, {text[start:]}'.encode()) == 2
    assert version_needed(text.replace("uniform", "new").encode()) == 2


def test_the_published_schema_is_the_readers():
    assert published_schema("network") == json.loads(json.dumps(json_schema()))
    for example in EXAMPLES:
        jsonschema.validate(json.loads(example.path.read_bytes()), published_schema("network"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_file_saved_by_an_ordinary_editor_reads_the_same(encoding, tmp_path):
    text = json.dumps(GOOD, indent=2, ensure_ascii=False).replace("\n", "\r\n")
    (tmp_path / "resaved.json").write_bytes(text.encode(encoding))
    assert surefoot.load(tmp_path / "resaved.json") == surefoot.load(write(GOOD, tmp_path))


TEXT = json.dumps(GOOD)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "The file is empty"),
        (TEXT[:200], "cut short, at line 1"),
        ("[1]", "Expected `object`"),
        ("{}", "not a Surefoot network"),
        (TEXT.replace("surefoot-network", "surefoot-plan"), "an exported plan"),
        (
            TEXT.replace('"version": 1', '"version": 3, "new": 1'),
            "version 3, from a newer Surefoot",
        ),
        (TEXT.replace('"B", "C"]', '"B", "X"]'), "Line “14” names the unknown stop “X”"),
        (TEXT.replace('"to": "C"', '"to": "X"'), "A walk names the unknown stop “X”"),
        (TEXT.replace('"id": "B"', '"id": "A"'), "Two stops have the id “A”"),
        (
            TEXT.replace("08:10", "07:10"),
            r"lines\[0\].patterns\[0\]: Time runs backward .*“14.1”.*“B”",
        ),
        (TEXT.replace("08:10", "8.1"), r"trips\[0\]: “8.1” is not a time"),
        (TEXT.replace('"08:10", ', ""), "has 2 times for 3 stops"),
        (TEXT.replace("14.0", "-14"), r"walks\[0\]: The walk .* cannot be negative"),
        (TEXT.replace('"high": 5.0', '"high": -5'), r"lines\[0\].delay: .* cannot be negative"),
        (TEXT.replace("14.0", "NaN"), r"line 1, column \d+: Numbers must be finite"),
        (TEXT.replace("14.0", "1e999"), r"walks\[0\].minutes: Number out of range"),
        (TEXT.replace('"minutes"', '"minuts"'), r"walks\[0\]: .*“minuts”.*Did you mean “minutes”"),
        (TEXT.replace('"x": 1, ', ""), r"stops\[1\]: Stop “B” needs either x and y"),
        (TEXT.replace('"uniform"', '"normal"'), r"delay.kind: Invalid value 'normal'"),
        (TEXT.replace("}]}]}]", "},]}]}]"), r"line 1, column \d+: .*trailing comma"),
        ('{"a": ' + "[" * 100_000, "nested far deeper"),
    ],
    ids=lambda value: value[:24] if "{" not in value else "",
)
def test_a_broken_file_is_refused_with_the_place_and_the_cause(text, message, tmp_path):
    (tmp_path / "broken.json").write_text(text, encoding="utf-8")
    with pytest.raises(surefoot.SurefootError, match=f"broken.json: .*{message}"):
        surefoot.load(tmp_path / "broken.json")


def test_a_missing_file(tmp_path):
    with pytest.raises(surefoot.SurefootError, match=r"Cannot read .*nowhere.json"):
        surefoot.load(tmp_path / "nowhere.json")


def test_a_failed_save_leaves_the_old_file_whole(tmp_path, monkeypatch):
    path = write(GOOD, tmp_path)
    network, before = surefoot.load(path), path.read_bytes()

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(surefoot.SurefootError, match="No space left"):
        surefoot.save(network, path)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


_ODD = [
    None,
    True,
    -1,
    0,
    1e-300,
    0.5,
    1e308,
    2**70,
    43_200,
    "",
    "A",
    "0:00",
    "700:00",
    "999:59:59",
]
_ODD += [[], {}, [[]], ["08:00"], {"kind": "gamma", "mean": 1e-7, "sd": 0}, {"kind": "none"}]


def _mutate(node, chooser):
    while True:
        key = chooser.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if not (isinstance(node[key], dict | list) and node[key] and chooser.random() < 0.9):
            break
        node = node[key]
    action = chooser.random()
    if action < 0.2:
        del node[key]
    elif action < 0.3 and isinstance(node, list):
        node.append(copy.deepcopy(node[key]))
    else:
        alike = [odd for odd in _ODD if isinstance(odd, str) == isinstance(node[key], str)]
        node[key] = copy.deepcopy(chooser.choice(alike if action < 0.8 else _ODD))


def test_a_mutated_file_gives_a_plan_or_a_clear_error(tmp_path):
    outcomes = []
    for seed in range(600):
        chooser, case = random.Random(seed), random_case(seed % 12)
        file = copy.deepcopy(case.network)
        _mutate(file, chooser)
        data = bytearray(json.dumps(file).encode())
        if seed % 5 == 0:
            data[chooser.randrange(len(data))] = chooser.randrange(256)
        (tmp_path / "mutated.json").write_bytes(data)
        try:
            network = surefoot.load(tmp_path / "mutated.json")
            plan = surefoot.plan(
                network, case.origin, case.destination, case.depart, deadline="9:00"
            )
            json.dumps(plan.to_dict(), allow_nan=False)
            outcomes.append("planned")
        except surefoot.SurefootError:
            outcomes.append("refused")
    assert min(outcomes.count("planned"), outcomes.count("refused")) > 60


@pytest.mark.parametrize(("encoding", "stray"), [("utf-8", b"\xe9"), ("cp1252", b"")])
def test_a_stray_byte_or_a_code_page_garbles_no_other_name(encoding, stray, tmp_path):
    text = json.dumps(GOOD | {"name": "Château Éloïse"}, ensure_ascii=False)
    data = text.encode(encoding).replace(b'"id": "14"', b'"id": "14' + stray + b'"')
    (tmp_path / "odd.json").write_bytes(data)
    network = surefoot.load(tmp_path / "odd.json")
    assert network.name == "Château Éloïse"
    assert "a guess" in str(*network.import_report)


def test_what_could_not_be_opened_again_is_not_saved(tmp_path, monkeypatch):
    network = surefoot.load(write(GOOD, tmp_path))
    monkeypatch.setattr("surefoot.model.limits.MAX_FILE_VALUES", 10)
    with pytest.raises(surefoot.SurefootError, match="too large to open again"):
        surefoot.save(network, tmp_path / "large.json")
    assert not (tmp_path / "large.json").exists()
