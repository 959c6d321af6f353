"""The limits on a feed's size. Each is well above a large city's needs."""

MAX_UNPACKED_BYTES = 4 * 2**30  # all the files that are read, together
MAX_KEPT_ZIP_BYTES = 2**29  # of a larger zip, only the feed's own folder is kept
MAX_OTHER_FILE_BYTES = 2**28  # a file of such a folder that is not read, and is only kept
MAX_WIDE_TEXT_BYTES = 2**28  # one file in UTF-16 or UTF-32
MAX_LINE_BYTES = 2**20
MAX_COLUMNS = 500
MAX_GENERATED_TRIPS = 2_000_000
MAX_GENERATED_CALLS = 50_000_000

# The files that are read, and the most rows that each may have.
MAX_ROWS = {
    "agency.txt": 100_000,
    "feed_info.txt": 100_000,
    "stops.txt": 1_000_000,
    "translations.txt": 20_000_000,
    "routes.txt": 1_000_000,
    "calendar.txt": 1_000_000,
    "calendar_dates.txt": 20_000_000,
    "trips.txt": 5_000_000,
    "stop_times.txt": 50_000_000,
    "frequencies.txt": 1_000_000,
    "shapes.txt": 50_000_000,
    "transfers.txt": 5_000_000,
    "pathways.txt": 1_000_000,
}
