import csv
import datetime as dt
import io
import random
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from surefoot.formats.sheets import tables, workbooks
from surefoot.formats.sheets.tables import parse_table, read_table, table_bytes
from surefoot.runtime.errors import InputError

ROWS = [
    ["Line 1, weekdays"],
    [],
    ["Zürich, Löwenplatz", "8:00", "8:30"],
    ["Genève, gare", "8:10", "8:40"],
]


@pytest.fixture
def read(tmp_path):
    def reading(data):
        (tmp_path / "table").write_bytes(data)
        return read_table(tmp_path / "table")

    return reading


def workbook(*rows, formats=()):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cell, number_format in dict(formats).items():
        book.active[cell].number_format = number_format
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_separator_encoding_and_line_end(read, separator, encoding, newline):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=newline).writerows(ROWS)
    assert read(text.getvalue().encode(encoding)) == ROWS


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("sep=;\na,b,c;d\n", [[], ["a,b,c", "d"]]),
        (' a , "b, c"\n,\nd,e\n,\n', [["a", "b, c"], [], ["d", "e"]]),
        ('a,"b\nc,d\ne,f', [["a", "b"], ["c", "d"], ["e", "f"]]),
        ('"two\nlines"\tb', [["two\nlines", "b"]]),
        ('="0805",\'s-Hertogenbosch', [["0805", "'s-Hertogenbosch"]]),
        ("\t8:00\t\t8:10", [["", "8:00", "", "8:10"]]),
        ("", []),
    ],
)
def test_text_as_it_comes(text, rows):
    assert parse_table(text) == rows


def test_workbook_cells_become_what_they_show(read):
    clock = [dt.time(8, 5), dt.time(8, 5, 30), dt.timedelta(hours=25, minutes=10), 1 + 70 / 1440]
    dates = [dt.date(2026, 8, 20), dt.datetime(2026, 8, 20, 8, 5), dt.datetime(2026, 8, 21)]
    data = workbook(
        clock, [], dates, [805, 8.1, 0.25, None, " x "], formats={"D1": "h:mm", "B4": "0.00"}
    )
    assert read(data) == [
        ["08:05", "08:05:30", "25:10", "25:10"],
        [],
        ["2026-08-20", "2026-08-20 08:05:00", "2026-08-21 00:00:00"],
        ["805", "8.10", "0.25", "", "x"],
    ]


def test_text_is_guarded_and_numbers_are_not():
    written = table_bytes([["=1+1", "-2", "@a", " +b", "x;=1", -2, 0.5, None, "a-b"]])
    assert written == b"\xef\xbb\xbf'=1+1,'-2,'@a,' +b,x;'=1,-2,0.5,,a-b\r\n"


@given(st.lists(st.text("=+-@'\", ;\ta\n", max_size=6).map(str.strip), min_size=1, max_size=4))
def test_reading_undoes_the_guard(cells):
    rows = [["x"] * 30, ["y", *cells]]
    assert parse_table(table_bytes(rows).decode()) == rows


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old or locked Excel"),
        (b"PK\3\4 cut short", "damaged"),
        (b"%PDF\0\1\2", "not text"),
        (b"a\n" + b"b" * 200_000, "Row 2"),
    ],
    ids=["xls", "zip", "binary", "long"],
)
def test_other_files_are_refused(read, data, reason):
    with pytest.raises(InputError, match=reason):
        read(data)


@pytest.mark.parametrize(
    ("module", "limit", "data"),
    [
        (tables, "MAX_TABLE_BYTES", b"a,b,c,d"),
        (tables, "MAX_CELLS", b"a,b,c,d"),
        (workbooks, "MAX_CELLS", None),
        (workbooks, "MAX_ROWS", None),
        (workbooks, "MAX_UNPACKED_BYTES", None),
    ],
)
def test_limits(read, monkeypatch, module, limit, data):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(InputError, match="than"):
        read(data or workbook([1], [2], [3]))


def test_a_damaged_workbook_is_read_or_refused(read):
    chance, outcomes = random.Random(1), set()
    whole = zipfile.ZipFile(io.BytesIO(workbook(*ROWS, [dt.time(8), 1.5])))
    for _ in range(80):
        victim, damaged = chance.choice(whole.namelist()), io.BytesIO()
        with zipfile.ZipFile(damaged, "w") as archive:
            for name in whole.namelist():
                content = bytearray(whole.read(name))
                if name == victim:
                    content[chance.randrange(len(content))] = chance.choice(b'9A<"-')
                archive.writestr(name, bytes(content))
        try:
            outcomes.add(type(read(damaged.getvalue())))
        except InputError:
            outcomes.add(InputError)
    assert outcomes == {list, InputError}
