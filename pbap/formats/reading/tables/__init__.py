"""Reads ships, berths and plans from CSV files, workbooks and DataFrames."""
