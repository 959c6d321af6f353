"""Plans for networks whose vehicles leave early or late, or not at all.

Time no longer orders the departures, so there is no exact scan. `values` finds good rules
approximately, and `travel` gives their odds by simulating them under the full model.
"""
