"""All that serves `pbap reproduce`: the paper's experiments, claims and page."""
