"""Lower bounds on the total service time."""
