"""Reading and writing users' spreadsheets of timetables, journeys and recorded times."""
