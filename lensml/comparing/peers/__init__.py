"""Other solvers, each in a module that is imported only when it is used.

Each module has `solve`, and a routing solver's also has `cannot_express`; see `Contender`.
"""
