"""One genetic algorithm with switches. `cga`, `sga`, `memetic` and `random` are its presets."""
