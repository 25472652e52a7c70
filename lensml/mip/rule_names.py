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
WHOLE = "whole"
WAYS = (*RULES, WHOLE)
