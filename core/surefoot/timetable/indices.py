"""A name for each kind of index into a compiled timetable.

They are plain integers, which is what kernels need. The names tell a reader what each one counts.
"""

from typing import TypeAlias

StopIndex: TypeAlias = int  # into Network.stops
LineIndex: TypeAlias = int  # into Network.lines
PatternIndex: TypeAlias = int  # into FlatNetwork.patterns
TripIndex: TypeAlias = int  # into FlatNetwork.trips
CallIndex: TypeAlias = int  # into FlatNetwork.calls; a call is one position of one pattern
LineStopIndex: TypeAlias = int  # into FlatNetwork.line_stops; a line stop is one line at one stop
RunIndex: TypeAlias = int  # into Timetable.runs; a run is a trip on one service day
ConnectionIndex: TypeAlias = int  # into Arrays.connections
LawIndex: TypeAlias = int  # a row of Arrays.laws
