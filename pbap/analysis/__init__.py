"""Statistics on a study's results: DataFrames in, DataFrames out, no I/O."""
