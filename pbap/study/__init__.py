"""The study file, the search and the driver loop."""
