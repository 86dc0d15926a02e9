"""The paper's model, where a plan is a queue for each berth."""
