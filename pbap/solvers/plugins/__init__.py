"""A user's own algorithm: its source travels with the study, and runs in a child process."""
