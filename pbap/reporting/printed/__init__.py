"""Figures for print, drawn with matplotlib from the same analysis as the report."""
