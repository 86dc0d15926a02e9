"""A stored study as DataFrames and exports, and copying or deleting it."""
