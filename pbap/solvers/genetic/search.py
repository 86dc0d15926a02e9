"""Forwards to the paper's chromosome."""

from pbap.solvers.berths.genetic.search import search as search
