"""Turns files into instances and plans."""
