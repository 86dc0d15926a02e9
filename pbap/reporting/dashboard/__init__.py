"""Optuna Dashboard on a storage, read-only, with the comparison added to each arm."""
