"""Records of when vehicles really called, and how they are matched to the timetable."""
