"""The views that show an answer: its itinerary, charts and timeline."""
