"""`exact`: proves a plan optimal, by discarding starts and giving the rest to HiGHS."""
