"""The rules that draw neighborhoods, with the signals that each multiplies."""

RULES = {
    "any": (),
    "nearby": ("nearby",),
    "relaxation": ("relaxation", "prices"),
    "prices": ("prices",),
    "nearprices": ("prices", "nearby"),
    "past": ("past",),
    "nearpast": ("past", "nearby"),
    "crossover": ("crossover", "past"),
    "pastprices": ("past", "relaxation", "prices"),
}
# The neighborhood that frees every variable.
WHOLE = "whole"
# Every way to draw a candidate.
WAYS = (*RULES, WHOLE)
