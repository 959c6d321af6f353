"""How large a network may be. docs/limits.md lists these, and those of each kind of file."""

from surefoot.runtime.errors import InputError

MAX_STOPS = 1_000_000
MAX_LINES = 1_000_000
MAX_FILE_VALUES = 50_000_000
MAX_PLATFORM_PAIRS = 2_000_000
MAX_WALK_STEPS = 2_000_000_000


def check_size(stops: int, lines: int) -> None:
    for count, limit, what in ((stops, MAX_STOPS, "stops"), (lines, MAX_LINES, "lines")):
        if count > limit:
            raise InputError(f"The network has {count:,} {what}. The limit is {limit:,}.")


def check_file_values(json: bytes) -> None:
    """Refuse JSON with too many values, which decide the memory needed more than its bytes do.

    Each value follows a comma or an opening bracket, so those are what is counted.
    """
    if len(json) > MAX_FILE_VALUES and sum(map(json.count, b",[{")) > MAX_FILE_VALUES:
        raise InputError(f"A network file can hold at most {MAX_FILE_VALUES:,} values.")
