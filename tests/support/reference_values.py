"""What an arrival is worth to the reference solvers, and how they rank plans.

A utility has `expect(arrival, after, until)`, which is E[u(time); after < time ≤ until], and
`when_stranded`.
"""

import itertools
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace

from scipy import integrate

TIE = 1e-9


@dataclass(frozen=True)
class Value:
    """Expectations over a plan's journeys. With a deadline, `utility` is the chance to meet it."""

    utility: float = 0.0
    mean: float = 0.0
    stranded: float = 0.0
    rides: float = 0.0
    # What the changes cost, in the units of `utility` and of `mean`.
    price: float = 0.0
    delay: float = 0.0

    def __add__(self, other):
        return Value(*map(operator.add, vars(self).values(), vars(other).values()))

    def __rmul__(self, chance):
        return Value(*[chance * part for part in vars(self).values()])

    def capped(self):
        """Changes never cost more than all the chance that there is of meeting a deadline."""
        return replace(self, price=min(self.price, self.utility)) if self.price else self


def best(items, value=lambda item: item):
    """The greatest utility; among ties the earliest mean; among those the fewest rides."""
    items = list(items)
    for cost in (lambda v: v.price - v.utility, lambda v: v.mean + v.delay, lambda v: v.rides):
        least = min(cost(value(item)) for item in items)
        items = [item for item in items if cost(value(item)) <= least + TIE]
    return items[0]


class MeanArrival:
    """Every plan ties on utility, which leaves the choice to the mean."""

    when_stranded = 0.0

    def expect(self, arrival, after, until):
        return 0.0


@dataclass(frozen=True)
class Deadline:
    time: float
    when_stranded = 0.0

    def expect(self, arrival, after, until):
        return arrival.chance(after, min(until, self.time))


@dataclass(frozen=True)
class Curve:
    """Any nonincreasing function of the arrival time, smooth but at `kinks`, by quadrature."""

    function: Callable[[float], float]
    flat_from: float
    kinks: tuple[float, ...] = ()

    @property
    def when_stranded(self):
        return self.function(self.flat_from)

    def expect(self, arrival, after, until):
        def at_level(level):
            time = arrival.scheduled + float(arrival.law.quantile(level))
            return self.function(min(time, self.flat_from))

        inside = (t for t in (*self.kinks, self.flat_from) if after < t < until)
        levels = sorted({arrival.chance(until=t) for t in (after, *inside, until)})
        # Far in a tail a piece is too thin to divide, and quad's report of that is of no use.
        return sum(
            integrate.quad(at_level, low, high, epsabs=1e-11, epsrel=1e-11, full_output=True)[0]
            for low, high in itertools.pairwise(levels)
        )
