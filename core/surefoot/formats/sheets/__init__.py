"""Users' spreadsheets: timetables, journeys and recorded times."""
