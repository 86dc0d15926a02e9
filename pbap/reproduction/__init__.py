"""The code of `pbap reproduce`: the paper's experiments, claims and page."""
