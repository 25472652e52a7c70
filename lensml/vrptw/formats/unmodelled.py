"""The messages for a file that asks for a constraint that lensml does not model."""


def refusal(shown: str, constraint: str) -> str:
    return f"{shown} asks for {constraint}, which lensml does not model"


def unknown_to_us(shown: str) -> str:
    return f"{shown} is not known to lensml; if it is no constraint, remove it"
