"""The errors that users see as a message, never as a traceback."""

from collections.abc import Sequence
from typing import Self


class LensmlError(Exception):
    """The base class of all errors that lensml raises on purpose.

    Catch it to handle any of them. The message is written for the user, and says what went wrong.

    Examples:
        >>> issubclass(lensml.InputError, lensml.LensmlError)
        True
    """


class InputError(LensmlError, ValueError):
    """A file, argument or setting cannot be used.

    The message says which one, and what is wrong with it. This error is also a `ValueError`.

    Examples:
        >>> lensml.Instance(demands=[0, 1])
        Traceback (most recent call last):
        lensml.base.errors.InputError: an instance needs coordinates or a matrix
    """


class OwnPartError(InputError):
    """A user's own function cannot be found, has raised or has returned an invalid value."""


class InfeasibleError(LensmlError):
    """No feasible solution was found.

    Either the instance has none, or the search has not found one within its limit. Where the
    instance's data alone rule out a solution, the message gives the reason, and the error is also
    an `InputError`.

    Examples:
        >>> try:
        ...     lensml.Instance(coordinates=[[0, 0], [3, 4]], demands=[0, 9], capacity=5)
        ... except lensml.InfeasibleError as error:
        ...     print(error)
        customer 1: demand 9 is above the capacity 5
    """


class OutOfTimeError(InfeasibleError):
    """The time limit ran out before a feasible solution was found. One may still exist."""


class InternalError(LensmlError):
    """lensml has detected a bug in itself."""


class ImpossibleError(InputError, InfeasibleError):
    """The instance's data alone show that it has no feasible solution.

    Attributes:
        customers: A tuple (row, name, reason) for each customer that cannot be served. It is empty
            if the cause does not lie with particular customers.
    """

    customers: Sequence[tuple[int, str, str]] = ()

    def about(self, customers: Sequence[tuple[int, str, str]]) -> Self:
        """Record the customers that cannot be served, and return this error."""
        self.customers = customers
        return self
