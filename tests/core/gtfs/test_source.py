import struct
import threading
import zipfile

import pytest

from support.feeds import feed_files, write_feed, write_files
from surefoot.formats.gtfs import limits, read_gtfs
from surefoot.runtime.errors import CancelledError, InputError
from surefoot.runtime.progress import Progress

# Offsets in an entry of a zip's directory.
FLAGS, METHOD, CHECKSUM, SIZE = 8, 10, 16, 24


def refusal(path):
    with pytest.raises(InputError) as caught:
        read_gtfs(path, Progress())
    return str(caught.value)


def patched(path, offset, form, value):
    data = bytearray(path.read_bytes())
    entry = -1
    while (entry := data.find(b"PK\1\2", entry + 1)) >= 0:
        struct.pack_into(form, data, entry + offset, value)
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("name", ["feed.zip", "folder"])
def test_files_in_a_subfolder_beside_litter(read, tmp_path, name):
    files = {f"city/gtfs/{file.title()}": data for file, data in feed_files().items()}
    files |= {f"__MACOSX/{file}": b"\0\5" for file in feed_files()} | {"readme.txt": b"Hello"}
    assert read_gtfs(write_files(tmp_path / name, files), Progress()) == read()


def test_nothing_is_unpacked_to_disk(read, tmp_path, monkeypatch):
    (tmp_path / "inner").mkdir()
    monkeypatch.chdir(tmp_path / "inner")
    files = {f"../{name}": data for name, data in feed_files().items()}
    network = read_gtfs(write_files(tmp_path / "inner/feed.zip", files), Progress())
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["feed.zip", "inner"]
    assert network == read()


def test_what_is_not_one_whole_feed(tmp_path):
    assert "Cannot read" in refusal(tmp_path / "absent.zip")
    assert "not a GTFS feed" in refusal(tmp_path)
    assert "inner.zip" in refusal(write_files(tmp_path / "outer.zip", {"inner.zip": b""}))
    assert "no trips.txt" in refusal(write_feed(tmp_path / "a.zip", trips=None))
    assert "no calendar.txt or" in refusal(write_feed(tmp_path / "b.zip", calendar=None))
    assert "stop_times.txt is empty" in refusal(write_feed(tmp_path / "c.zip", stop_times=b""))
    two = {f"{city}/{name}": data for city in "ab" for name, data in feed_files().items()}
    assert "several feeds (a, b)" in refusal(write_files(tmp_path / "two.zip", two))


@pytest.mark.parametrize(
    ("offset", "form", "value", "words"),
    [
        (FLAGS, "<H", 1, "encrypted"),
        (METHOD, "<H", zipfile.ZIP_BZIP2, "other than Deflate"),
        (CHECKSUM, "<I", 0, "damaged at stops.txt"),
        (SIZE, "<I", 10, "damaged at stops.txt"),
        (SIZE, "<I", 2**31, "12.0 GiB unpacked. The limit is 4 GiB"),
    ],
)
def test_unusable_zips(tmp_path, offset, form, value, words):
    assert words in refusal(patched(write_feed(tmp_path / "feed.zip"), offset, form, value))


def test_a_zip_cut_short(tmp_path):
    path = write_feed(tmp_path / "feed.zip")
    path.write_bytes(path.read_bytes()[:-40])
    assert "cut short" in refusal(path)


@pytest.mark.parametrize(
    ("stops", "words"),
    [
        (b"x" * 2 * limits.MAX_LINE_BYTES, "row longer than the limit"),
        (b"stop_id,stop_lat,stop_lon" + b"," * limits.MAX_COLUMNS + b"\n", "500 columns"),
        (b"stop_id,stop_lat,stop_lon\n" + b"a,1,1\n" * 1_000_001, "1,000,000 rows"),
    ],
    ids=["row length", "columns", "rows"],
)
def test_limits_on_a_table(tmp_path, stops, words):
    assert words in refusal(write_feed(tmp_path / "feed.zip", stops=stops))


def test_cancelling_at_any_stage_leaves_no_thread(tmp_path):
    path, heard = write_feed(tmp_path / "feed.zip"), []
    read_gtfs(path, Progress(listener=lambda *step: heard.append(step)))
    assert [fraction for _, fraction in heard] == sorted(fraction for _, fraction in heard)
    threads = set(threading.enumerate())
    for last, _ in heard[:-1]:
        cancel = threading.Event()

        def listener(stage, _, last=last, cancel=cancel):
            if stage == last:
                cancel.set()

        with pytest.raises(CancelledError):
            read_gtfs(path, Progress(cancel, listener))
        assert set(threading.enumerate()) <= threads
