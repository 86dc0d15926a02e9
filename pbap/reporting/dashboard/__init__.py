"""A read-only server: the overview, and Optuna Dashboard with the comparison added."""
