"""The errors that users see as a message, never as a traceback."""

from collections.abc import Sequence
from typing import Self


class LensmlError(Exception):
    """Something the user can act on; the message says what."""


class InputError(LensmlError, ValueError):
    """A file, argument or setting cannot be used."""


class OwnPartError(InputError):
    """A user's own function cannot be found, has raised or has given a wrong answer."""


class InfeasibleError(LensmlError):
    """No feasible solution was found."""


class ImpossibleError(InputError, InfeasibleError):
    """The instance itself shows that it has no feasible solution."""

    customers: Sequence[tuple[int, str, str]] = ()
    """The row, name and reason of each customer that cannot be served."""

    def about(self, customers: Sequence[tuple[int, str, str]]) -> Self:
        self.customers = customers
        return self
