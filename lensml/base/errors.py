"""The errors that users see as a message, never as a traceback."""

from collections.abc import Sequence
from typing import Self


class LensmlError(Exception):
    """Something the user can act on; the message says what. All of lensml's errors are one.

    Example:
        >>> issubclass(lensml.InputError, lensml.LensmlError)
        True
    """


class InputError(LensmlError, ValueError):
    """A file, argument or setting cannot be used.

    Example:
        >>> lensml.Instance(demands=[0, 1])
        Traceback (most recent call last):
        lensml.base.errors.InputError: an instance needs coordinates or a matrix
    """


class OwnPartError(InputError):
    """A user's own function cannot be found, has raised or has given a wrong answer."""


class InfeasibleError(LensmlError):
    """No feasible solution was found.

    Example:
        >>> try:
        ...     lensml.Instance(coordinates=[[0, 0], [3, 4]], demands=[0, 9], capacity=5)
        ... except lensml.InfeasibleError as error:
        ...     print(error)
        customer 1: demand 9 is above the capacity 5
    """


class OutOfTimeError(InfeasibleError):
    """The time limit came before a solution. There may well be one."""


class InternalError(LensmlError):
    """lensml has caught a fault of its own."""


class ImpossibleError(InputError, InfeasibleError):
    """The instance itself shows that it has no feasible solution."""

    customers: Sequence[tuple[int, str, str]] = ()
    """The row, name and reason of each customer that cannot be served."""

    def about(self, customers: Sequence[tuple[int, str, str]]) -> Self:
        self.customers = customers
        return self
