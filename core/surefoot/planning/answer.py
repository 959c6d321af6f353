"""The answer to a query: its plans, and what the traveller should know about them."""

from dataclasses import dataclass
from functools import cached_property

from surefoot.model.delay_models import OWN_LAWS, PaperModel, Punctual, Typical
from surefoot.model.delays import describe_law
from surefoot.model.network import Network
from surefoot.model.words import counted
from surefoot.planning.advice import advice_on
from surefoot.planning.query import Query, ResolvedQuery
from surefoot.planning.results import (
    NOTICEABLE_CHANCE,
    NOTICEABLE_SECONDS,
    Hybrid,
    NoRoute,
    Policy,
    Route,
    Stats,
    sooner,
)
from surefoot.routing.engine import Engine


@dataclass(frozen=True, eq=False)
class Answer:
    """The fixed route, the policy and any hybrid that were found for one query."""

    resolved: ResolvedQuery
    route: Route | None
    no_route: NoRoute | None
    policy: Policy
    hybrid: Hybrid | None
    stats: Stats
    engine: Engine  # kept for the details that are worked out on demand
    offer: str = ""  # where the deadline is hopeless, the departure that would make it
    last_moment: bool = False  # whether the time of leaving was found as the latest that will do

    @property
    def network(self) -> Network:
        """The network on which the journey was planned."""
        return self.resolved.network

    @property
    def query(self) -> Query:
        """The query that was answered, with its times on the network's clock."""
        return self.resolved.query

    @property
    def assumed(self) -> bool:
        """Whether the odds rest on a law that nobody chose."""
        network = self.network
        return (
            network.delay_assumed and network.delay_model == OWN_LAWS and self.grounds == "assumed"
        )

    @cached_property
    def grounds(self) -> str:
        """What the odds rest on: "typical", "assumed", "partly measured" or "measured".

        The last two are told apart by the lines that the plans are likely to use.
        """
        network, rules = self.network, [self.policy.first]
        if isinstance(network.delay_model, Typical):
            return "typical"
        measured = network.calibration or any(line.measured for line in network.lines)
        if not measured or network.delay_model != OWN_LAWS:
            return "assumed"
        stops = self.policy.visits if self.query.all_stops else self.policy.stops
        rules += [rule for stop in stops for rule in self.policy.stops.get(stop, ())]
        rides = [rule.action.ride for rule in rules if rule.action and rule.probability >= 0.01]
        lines = [part.line for ride in rides if ride for part in ride.parts]
        lines += [leg.line for leg in self.route.rides] if self.route else []
        return "measured" if all(line.measured for line in lines) else "partly measured"

    @property
    def worth_adapting(self) -> bool:
        """Whether the policy is better than the fixed route by enough for a person to care."""
        if self.route is None:
            return self.policy.first.action is not None
        fixed, free = self.route.outcome, self.policy.outcome
        return (
            (free.on_time or 0) - (fixed.on_time or 0) >= NOTICEABLE_CHANCE
            or fixed.stranded - free.stranded >= NOTICEABLE_CHANCE / 2
            or (free.utility or 0) - (fixed.utility or 0)
            > NOTICEABLE_CHANCE * abs(fixed.utility or 0)
            or sooner(free.usual, fixed.usual) >= NOTICEABLE_SECONDS
            or sooner(free.bad_day, fixed.bad_day) >= 2 * NOTICEABLE_SECONDS
        )

    @property
    def basis(self) -> str:
        """Where the odds come from, in words."""
        calibration, law = self.network.calibration, self.network.delay
        match self.network.delay_model:
            case Typical(factor):
                return _typical_basis(self.network, factor)
            case PaperModel():
                return "The odds rest on the paper’s model: all leave on time."
            case Punctual():
                return "The odds assume that nothing is ever late."
        if self.assumed and law is not None:
            assumed = describe_law(law)
            return f"A feed has no delay data, so these odds rest on an assumed law: {assumed}."
        if self.grounds == "assumed":
            return "These odds are assumed: they rest on delay laws that were set, not measured."
        text = f"These odds are {self.grounds}"
        if calibration is not None:
            days = counted(len(calibration.dates), "day")
            text += f", from {counted(calibration.records, 'record')} of {days}"
        return (
            f"{text}."
            if self.grounds == "measured"
            else f"{text}: some lines have no records of their own."
        )

    @property
    def advice(self) -> tuple[str, ...]:
        """The notes that may change what the traveller does, and so come before the plan."""
        return (*filter(None, [self.offer]), *advice_on(self.resolved, self.route, self.policy))

    @property
    def caveats(self) -> tuple[str, ...]:
        """The advice, followed by warnings about the data and about how the odds were computed."""
        rides = [leg.ride for leg in self.route.rides] if self.route else []
        rides += [self.policy.first.action.ride] if self.policy.first.action else []
        notes = []
        if waits := [r.headway(self.network) for r in rides if r and r.trip.approximate]:
            odds = "allow for a random wait" if all(waits) else "treat them as a timetable"
            notes.append(f"Some trips keep a headway, not exact times. The odds {odds}.")
        if any(finding.verdict == "dropped" for finding in self.network.import_report):
            notes.append("Some rows of the feed were dropped. Its import report says which.")
        if any(finding.guessed for finding in self.network.import_report):
            notes.append("Names may be garbled: the encoding is a guess. See the import report.")
        return (*self.advice, *notes, *self.engine.caveats)

    @property
    def notes(self) -> tuple[str, ...]:
        """All that the traveller should be told: notes on the query, caveats, and the basis."""
        return (*self.resolved.notes, *self.caveats, self.basis)

    def work_out_curves(self) -> None:
        """Do now what is otherwise done on first use, so that showing the answer is quick."""
        for plan in (self.route, self.policy, self.hybrid):
            if plan is not None:
                _ = plan.outcome.arrival.curve, plan.outcome.usual, plan.outcome.bad_day
        for stop in self.policy.visits:
            self.policy.stops.get(stop)
        _ = self.grounds, self.route and self.route.itinerary


def _typical_basis(network: Network, factor: float) -> str:
    typical = "typical delays" if factor == 1 else f"{factor:g} × typical delays"
    by_hand = sum(
        any(pattern.own_delays for pattern in line.patterns)
        or bool(not line.measured and (line.delay or line.departure))
        for line in network.lines
    )
    rest = f"and on laws set for {counted(by_hand, 'line')}" if by_hand else "not local records"
    return f"The odds rest on {typical}, {rest}."
