"""Route planning for buses that run late.

The names in `__all__` are the public library. The modules below are not.
"""

from surefoot.api import Plan, check, departures, find_places, load, plan, plan_deadlines, save
from surefoot.model.network import Network
from surefoot.model.preferences import Preferences
from surefoot.model.utility_functions import RiskAverse, UtilityCurve
from surefoot.runtime.errors import SurefootError

__all__ = [
    "Network",
    "Plan",
    "Preferences",
    "RiskAverse",
    "SurefootError",
    "UtilityCurve",
    "check",
    "departures",
    "find_places",
    "load",
    "plan",
    "plan_deadlines",
    "save",
]
