"""The parameters of `lns`. Each model has a search of its own that takes them."""

from pbap.solvers.parameters import Parameter

PARAMETERS = (
    Parameter("berths", 3, low=2, high=200),
    Parameter("string_length", 5, low=1, high=100),
    Parameter("second_cut_rate", 0.5, low=0, high=1),
    Parameter("skip_rate", 0.01, low=0, high=1),
    Parameter("temperature", 1.0, low=0, high=1000),
    Parameter("cooling", 0.01, low=0, high=1),
)
