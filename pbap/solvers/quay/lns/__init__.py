"""Ruin and recreate under simulated annealing, for the `quay` model."""
