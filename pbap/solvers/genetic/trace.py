"""Forwards to the paper's chromosome."""

from pbap.solvers.berths.genetic.trace import trace as trace
from pbap.solvers.genetic.tracing import TRACE_COLUMNS as TRACE_COLUMNS
