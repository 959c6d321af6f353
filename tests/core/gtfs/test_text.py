"""A feed as people really save it reads like a clean one."""

import re

import pytest

from support.feeds import SMALL_FEED, feed_files, write_files
from surefoot.formats.gtfs import read_gtfs, source
from surefoot.runtime.errors import InputError
from surefoot.runtime.progress import Progress

STOPS = SMALL_FEED["stops"].replace("Mill Road", "Hjørundhølen bru").replace("Harbour", "Olsøya")


def each_line(change):
    return lambda text: "".join(f"{change(line)}\n" for line in text.splitlines()).encode()


def each_field(form):
    return each_line(lambda line: ",".join(form.format(field) for field in line.split(",")))


SAVED_AS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "ctrl-z": lambda text: text.encode() + b"\x1a",
    "blank lines": lambda text: f"\n{text}".replace("\n", "\n\n \n").encode(),
    "empty rows": lambda text: f"{text},,\n,,,,\n".encode(),
    "title": lambda text: f"Our timetable\n{text}".encode(),
    "semicolons": lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";")).encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "capitals": lambda text: re.sub("^.*", lambda header: header[0].upper(), text).encode(),
    "spaces": each_field(" {} "),
    "quotes": each_field('"{}"'),
    "spaces round quotes": each_field(' "{}" '),
    "reordered": each_line(lambda line: ",".join(reversed(line.split(",")))),
    "extra columns": each_line(lambda line: f"x,{line},x,"),
    "trailing commas": lambda text: text.replace("\n", ",\n").replace(",\n", "\n", 1).encode(),
}


@pytest.mark.parametrize("saved", SAVED_AS)
def test_every_way_of_saving(read, tmp_path, saved):
    files = {name: SAVED_AS[saved](data.decode()) for name, data in feed_files(stops=STOPS).items()}
    assert read_gtfs(write_files(tmp_path / "saved", files), Progress()) == read(stops=STOPS)


@pytest.mark.parametrize(
    ("written", "name", "words"),
    [
        ('"Mill, ""Old"" Road"', 'Mill, "Old" Road', None),
        ('The "Mill" Road', 'The "Mill" Road', "stray quote"),
        ('12" Road', '12" Road', "stray quote"),
        ('"Mill Road', "Mill Road", "stray quote"),
        ('"The "Mill" Road"', 'The "Mill" Road', "stray quote"),
        ('"Mill\nRoad"', "Mill Road", "line break"),
        ("Mill Road, 12", "Mill Road, 12", "unquoted comma"),
    ],
)
def test_quotes_and_commas_in_a_name(read, reported, written, name, words):
    network = read(stops=SMALL_FEED["stops"].replace("Mill Road", written))
    assert [(stop.name, stop.y) for stop in network.stops[:2]] == [(name, 54), ("Station", 54.01)]
    if words:
        assert reported(network, "mended", words) == (2,)


def test_two_stray_quotes_do_not_swallow_the_row_between(read):
    stops = SMALL_FEED["stops"].replace("Mill Road", '"Mill Road').replace("Harbour", 'Harbour"')
    assert [stop.name for stop in read(stops=stops).stops] == ["Mill Road", "Station", 'Harbour"']


def test_a_short_row_does_not_hide_a_long_one(read, reported):
    network = read(stops="stop_id,stop_lat,stop_lon,stop_name\nA,54,25\nB,54,26,b,extra\nC,54,27,c")
    assert [(stop.name, stop.x) for stop in network.stops] == [("", 25), ("b", 26), ("c", 27)]
    assert reported(network, "mended", "too few") == (2,)
    assert reported(network, "mended", "too many") == (3,)


def test_ids_stay_text(read):
    ids = ("007", "7", "NA")
    network = read(
        stops="stop_id,stop_lat,stop_lon\n" + "\n".join(f"{stop},54,25" for stop in ids),
        stop_times=SMALL_FEED["stop_times"].translate(dict(zip(b"ABC", ids, strict=True))),
    )
    assert network.line("R").patterns[0].stops == ids


def test_legacy_ids_agree_between_files(read, reported):
    files = feed_files(
        stops="stop_id,stop_name,stop_lat,stop_lon\nA,Центральный вокзал,54,25\n"
        "я,Улица Гагарина,54,25\nC,Площадь Победы,54,25",
        stop_times=SMALL_FEED["stop_times"].replace(",B,", ",я,"),
    )
    network = read(**{name[:-4]: data.decode().encode("cp1251") for name, data in files.items()})
    assert network.line("R").patterns[0].stops == ("A", "я", "C")
    assert reported(network, "mended", "stops.txt: not UTF-8: read as cp1251") == ()


@pytest.mark.parametrize(
    ("code_page", "names"),
    [
        ("cp1252", ("Praça da Conceição", "São João", "Estação")),
        ("cp1252", ("Hôtel de Ville", "Gare d’Évry", "Château")),
        ("cp1250", ("Plac Wolności", "Łódź Żabieniec", "Dąbrowa")),
        ("cp1250", ("Náměstí Míru", "Křižíkova", "Můstek")),
        ("cp1257", ("Žaliasis tiltas", "Šeškinė", "Pašilaičių žiedas")),
        ("cp1254", ("Kadıköy", "Beşiktaş", "Çağlayan")),
        ("cp1253", ("Πλατεία Συντάγματος", "Ακρόπολη", "Μοναστηράκι")),
        ("cp932", ("東京駅前", "バスターミナル", "市役所前")),
    ],
)
def test_legacy_code_pages(read, code_page, names):
    rows = (f"\n{stop},{name},54,25" for stop, name in zip("ABC", names, strict=True))
    stops = "stop_id,stop_name,stop_lat,stop_lon" + "".join(rows)
    assert tuple(stop.name for stop in read(stops=stops.encode(code_page)).stops) == names


def test_one_legacy_row_does_not_garble_the_rest(read):
    stops = feed_files(stops=STOPS)["stops.txt"].replace(b"Station", "Gare d'Évry".encode("cp1252"))
    names = [stop.name for stop in read(stops=stops).stops]
    assert names == ["Hjørundhølen bru", "Gare d'Évry", "Olsøya"]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_where_blocks_end_makes_no_difference(read, reported, monkeypatch, newline):
    text = feed_files(stops=STOPS)["stops.txt"].decode() + '\nD,"Two\nlines",54,25\nA,Again,1,1\n'
    stops = text.replace("\n", newline).encode()
    expected = read(stops=stops)
    assert expected.stop("D").name == "Two lines"
    for size in range(100, len(stops), 3):
        monkeypatch.setattr(source, "BLOCK_BYTES", size)
        network = read(stops=stops)
        assert network == expected
        assert reported(network, "dropped", "earlier row") == (8,)


def test_a_missing_column_is_named(read):
    with pytest.raises(InputError, match=r"stops\.txt has no column stop_lat\."):
        read(stops=SMALL_FEED["stops"].replace("stop_lat", "latitude"))


def test_a_broken_or_empty_optional_file_does_not_sink_the_feed(read, reported):
    network = read(shapes="shape_id\ns", frequencies=b"", calendar_dates=b"\xef\xbb\xbf\r\n")
    assert network == read()
    assert reported(network, "dropped", "shapes.txt: the whole file") == ()
