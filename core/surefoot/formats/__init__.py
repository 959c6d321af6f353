"""Reading and writing files: GTFS feeds, network files, spreadsheets and exported results."""
