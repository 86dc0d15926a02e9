"""Running a study: the driver loop, its progress, and Optuna's view of it."""
