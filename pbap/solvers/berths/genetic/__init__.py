"""The genetic algorithms for plain berths, on the paper's chromosome and on the order chromosome.

The generation loop is in `pbap.solvers.genetic`.
"""
