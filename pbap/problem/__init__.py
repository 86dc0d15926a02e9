"""Instances, plans and the checker, in plain Python."""
