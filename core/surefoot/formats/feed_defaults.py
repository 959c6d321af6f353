"""The settings that a network opened from a GTFS feed gets, since the feed has none."""

from surefoot.model.delays import Exponential

FEED_DELAY = Exponential(2.0)
FEED_CHANGE = 1.0  # minutes
