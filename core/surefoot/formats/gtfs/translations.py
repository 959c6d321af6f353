"""Reading translations.txt, for the other names by which stops can be found."""

from collections import defaultdict
from dataclasses import replace

import polars as pl

from surefoot.formats.gtfs.feed import Feed
from surefoot.model.stops import Stop

FILE = "translations.txt"


def with_translations(feed: Feed, stops: list[Stop]) -> list[Stop]:
    """Give stops their translated names. `trans_id` is an older form of `field_value`."""
    if FILE not in feed.members:
        return stops
    by_id: dict[str, list[str]] = defaultdict(list)
    by_name: dict[str, list[str]] = defaultdict(list)
    optional = "table_name field_name record_id field_value trans_id"
    of_stops = (pl.col("table_name") == "stops") & (pl.col("field_name") == "stop_name")
    for block in feed.blocks(FILE, "translation", optional):
        wanted = (of_stops | pl.col("trans_id").is_not_null()).fill_null(False)
        block = feed.drop(FILE, block, ~wanted, "for other things than stops' names", "not used")
        columns = "translation", "record_id", pl.coalesce("field_value", "trans_id")
        for text, stop_id, name in feed.rows(block.drop_nulls("translation"), *columns):
            (by_id[stop_id] if stop_id else by_name[name]).append(text)

    def translated(stop: Stop) -> Stop:
        names = dict.fromkeys([*by_id.get(stop.id, ()), *by_name.get(stop.name, ())])
        names.pop(stop.name, None)
        return replace(stop, other_names=tuple(names)) if names else stop

    return list(map(translated, stops))
