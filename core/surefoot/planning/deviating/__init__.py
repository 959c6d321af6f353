"""Answers on networks whose departures deviate. See surefoot.routing.stochastic."""
