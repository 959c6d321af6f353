"""The two engines that find plans in a timetable, and the one interface to them."""
