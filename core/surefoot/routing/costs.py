"""What a change and a walk cost a plan, apart from the time that they take.

The cost is counted as effort: one for each ride, and a trifle for each second on foot, so that no
plan walks for nothing. Effort only decides between plans that are otherwise as good.
"""

from surefoot.runtime.jit import inner_kernel

_EFFORT_PER_RIDE = 1.0
_EFFORT_PER_SECOND_ON_FOOT = 1e-6
_RIDES_PER_SECOND_ON_FOOT = 0.005


@inner_kernel
def walking_effort(seconds: float) -> float:
    """The effort of walking for so many seconds."""
    return seconds * _EFFORT_PER_SECOND_ON_FOOT


@inner_kernel
def boarding_effort(seconds_on_foot: float) -> float:
    """The effort of boarding one more vehicle, after walking so many seconds to it."""
    return _EFFORT_PER_RIDE + walking_effort(seconds_on_foot)


@inner_kernel
def effort_in_seconds(rides: int, seconds_on_foot: float, tie: float) -> float:
    """The effort as a delay, for an engine that cannot tell times within `tie` seconds apart.

    Walking weighs more here than in an exact score, or rounding would decide where to walk.
    """
    return tie * (rides * _EFFORT_PER_RIDE + seconds_on_foot * _RIDES_PER_SECOND_ON_FOOT)
