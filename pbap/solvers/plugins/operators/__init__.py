"""A user's functions for the steps of the genetic algorithm, compiled into its loop."""
