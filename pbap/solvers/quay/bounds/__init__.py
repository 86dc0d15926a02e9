"""Lower bounds for the quay model."""
