"""The paper's chromosome and its operators, for the loop in `pbap.solvers.genetic`."""
