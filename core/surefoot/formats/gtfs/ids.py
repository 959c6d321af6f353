"""The kinds of id in a feed: which columns hold each kind, and which of them define it."""

from collections.abc import Iterator

import polars as pl

# A column means the same in every file, which lets extensions to GTFS be kept in step too.
_COLUMNS = {
    "agency": "agency_id",
    "stop": "stop_id from_stop_id to_stop_id parent_station location_group_id location_id",
    "route": "route_id from_route_id to_route_id",
    "trip": "trip_id from_trip_id to_trip_id",
    "service": "service_id prior_notice_service_id",
    "shape": "shape_id",
    "block": "block_id",
    "zone": "zone_id origin_id destination_id contains_id",
    "fare": "fare_id",
    "area": "area_id from_area_id to_area_id",
    "network": "network_id from_network_id to_network_id",
    "level": "level_id",
    "pathway": "pathway_id",
    "attribution": "attribution_id",
    "booking rule": "booking_rule_id pickup_booking_rule_id drop_off_booking_rule_id",
    "fare product": "fare_product_id",
    "fare medium": "fare_media_id",
    "rider category": "rider_category_id",
    "leg group": "leg_group_id from_leg_group_id to_leg_group_id",
    "timeframe": "timeframe_group_id from_timeframe_group_id to_timeframe_group_id",
}
KIND_OF = {column: kind for kind, columns in _COLUMNS.items() for column in columns.split()}

# The files and columns that define the kinds of thing that an edit can make disappear.
DEFINED_IN = {
    "agency": [("agency.txt", "agency_id")],
    "stop": [("stops.txt", "stop_id")],
    "route": [("routes.txt", "route_id")],
    "service": [("calendar.txt", "service_id"), ("calendar_dates.txt", "service_id")],
    "trip": [("trips.txt", "trip_id")],
    "shape": [("shapes.txt", "shape_id")],
    "zone": [("stops.txt", "zone_id")],
    "network": [("routes.txt", "network_id"), ("networks.txt", "network_id")],
    "fare": [("fare_attributes.txt", "fare_id")],
    "pathway": [("pathways.txt", "pathway_id")],
    "attribution": [("attributions.txt", "attribution_id")],
    "leg group": [("fare_leg_rules.txt", "leg_group_id")],
    "timeframe": [("timeframes.txt", "timeframe_group_id")],
    "booking rule": [("booking_rules.txt", "booking_rule_id")],
}

# In translations.txt, the kind of `record_id` depends on `table_name`.
_TRANSLATED = {
    "agency": "agency",
    "stops": "stop",
    "routes": "route",
    "trips": "trip",
    "stop_times": "trip",
    "frequencies": "trip",
    "calendar": "service",
    "fare_attributes": "fare",
    "pathways": "pathway",
    "levels": "level",
    "attributions": "attribution",
    "areas": "area",
    "networks": "network",
    "fare_products": "fare product",
    "fare_media": "fare medium",
    "rider_categories": "rider category",
    "booking_rules": "booking rule",
    "location_groups": "stop",
}

# A text file is taken for a table if its header has one of these.
TABLE_CLUES = (*KIND_OF, "agency_name", "feed_publisher_name", "table_name", "trans_id")


def id_columns(columns: list[str]) -> Iterator[tuple[str, str, pl.Expr]]:
    """Yield each of a table's columns that holds ids, their kind, and the rows where it does."""
    for column in dict.fromkeys(columns):
        if column in KIND_OF:
            yield column, KIND_OF[column], pl.lit(True)
    if "record_id" in columns and "table_name" in columns:
        for table, kind in _TRANSLATED.items():
            yield "record_id", kind, pl.col("table_name").eq_missing(table)
