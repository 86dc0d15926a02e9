"""Runs batches, on Ray actors or in this process. The only home of Ray."""
