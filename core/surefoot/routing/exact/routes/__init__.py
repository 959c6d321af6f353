"""Open-loop routes: the searches of §4, §7 and §8, applied to a timetable."""
