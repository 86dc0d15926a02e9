"""The paper's chromosome and its operators, and in `order.py` a decoder for the order chromosome.

The generation loop is in `pbap.solvers.genetic`.
"""
