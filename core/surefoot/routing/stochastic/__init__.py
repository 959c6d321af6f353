"""The engine for vehicles that leave early or late, or not at all.

Time no longer orders the departures, so there is no exact scan. Plans are chosen by approximate
values on a grid of times (`values`), within the stops and hours that can matter (`corridor`).
Their odds are then computed under the full model, by pushing probability forward (`flow`).
"""
