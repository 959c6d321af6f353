"""Answers on networks whose departures deviate. See surefoot.solvers.deviating."""
