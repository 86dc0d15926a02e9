"""Turns files, tables and the generator into instances, and plans into files."""
