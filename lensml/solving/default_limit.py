"""How long `solve` runs when it is given no limit."""


def default_seconds(customers: float) -> float:
    return min(max(customers / 50, 1), 120)
