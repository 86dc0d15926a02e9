"""What becomes of a plan when ships do not come, or stay, as announced."""
