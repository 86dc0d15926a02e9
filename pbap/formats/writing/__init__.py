"""Turns instances, plans and tables into files."""
