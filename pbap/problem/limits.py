"""The largest instance that pbap takes, and how exactly it compares numbers."""

MAX_SHIPS = 10_000
MAX_BERTHS = 200
MAX_CRANES = 100  # at one berth
MAX_CLOSURES = 10_000
MAX_NUMBER = 1e12

# 0.1 + 0.2 exceeds 0.3 in floating point, and that must not make a ship late.
SLACK = 1e-6
