"""Studies and their runs in a database, beside Optuna's tables."""
