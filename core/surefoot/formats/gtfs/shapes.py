"""Reading shapes.txt, which gives the paths that vehicles take along the streets."""

import numpy as np
import polars as pl

from surefoot.formats.gtfs.feed import Feed
from surefoot.formats.gtfs.rows import ROW
from surefoot.formats.gtfs.values import number, whole
from surefoot.runtime.arrays import Floats

FILE = "shapes.txt"


def read_shapes(feed: Feed) -> dict[str, Floats]:
    """Return each shape's points as rows of (longitude, latitude), keyed by shape_id."""
    columns = "shape_id shape_pt_lat shape_pt_lon shape_pt_sequence"
    table = pl.concat(_points(feed, block) for block in feed.blocks(FILE, columns))
    what = "with the only point of a shape"
    table = feed.drop(FILE, table, pl.col("shape_id").is_unique(), what)
    table = table.sort("shape_id", "order", ROW)
    points = np.column_stack([table["x"].to_numpy(), table["y"].to_numpy()])
    shapes, start = {}, 0
    runs = table["shape_id"].rle().struct.unnest()
    for length, shape_id in feed.rows(runs, "len", "value"):
        shapes[shape_id] = points[start : start + length]
        start += length
    if FILE in feed.members:
        feed.findings.read(FILE, len(shapes), "shape")
    return shapes


def _points(feed: Feed, block: pl.DataFrame) -> pl.DataFrame:
    block = block.select(
        ROW,
        "shape_id",
        x=number("shape_pt_lon"),
        y=number("shape_pt_lat"),
        order=whole("shape_pt_sequence"),
    )
    off_globe = (pl.col("x").abs() > 180) | (pl.col("y").abs() > 90)
    unusable = pl.any_horizontal(pl.all().is_null()) | off_globe
    return feed.drop(FILE, block, unusable, "with no usable shape_id, position or sequence")
