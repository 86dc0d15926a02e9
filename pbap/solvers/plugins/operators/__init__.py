"""A user's map, crossover or mutation, compiled into the genetic algorithm."""
