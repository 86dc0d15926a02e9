"""The features of release 0.2.0, on which each list of supported features builds.

Never add to them. A solver, a bound or a replay gets a further one only by naming it itself, as in
`FIRST_FEATURES | {"latest starts"}`, so that none can ignore a new rule in silence.
"""

from pbap.problem.features import Features

FIRST_FEATURES: Features = frozenset(
    {
        "a continuous quay",
        "cranes",
        "changeovers",
        "locked ships",
        "closures",
        "due times",
        "waiting costs",
        "preferred positions",
    }
)
