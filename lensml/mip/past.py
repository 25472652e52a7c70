"""What is remembered of earlier instances: the best solution of each, by the variables' names."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.mip.program import Program


class Solved(NamedTuple):
    """A solution, with the digest of the program that it solves."""

    digest: str
    cost: float
    names: Sequence[str]
    values: Floats


@dataclass(frozen=True, eq=False)
class Past:
    """The best solution of each earlier program.

    Attributes:
        digests: The digest of each program.
        names: The names of all variables that any of the programs had.
        values: A row for each program and a column for each name. NaN where it lacked the variable.
    """

    digests: Sequence[str] = ()
    names: Sequence[str] = ()
    values: Floats = field(default_factory=lambda: np.zeros((0, 0)))

    @classmethod
    def of(cls, solutions: Iterable[Solved]) -> Self:
        """Collect the cheapest solution of each program."""
        best: dict[str, Solved] = {}
        for solution in solutions:
            if solution.cost < best.setdefault(solution.digest, solution).cost:
                best[solution.digest] = solution
        names = list(dict.fromkeys(name for solution in best.values() for name in solution.names))
        columns = {name: column for column, name in enumerate(names)}
        values = np.full((len(best), len(names)), np.nan)
        for row, solution in zip(values, best.values(), strict=True):
            row[[columns[name] for name in solution.names]] = solution.values
        return cls(list(best), names, values)

    def without(self, digest: str) -> "Past":
        """Leave out one program, since training must never see its own solution as its past."""
        kept = [row for row, each in enumerate(self.digests) if each != digest]
        return Past([self.digests[row] for row in kept], self.names, self.values[kept])

    def for_program(self, program: Program) -> Floats:
        """Return the past solutions in the program's column order, moved within its bounds.

        An unknown variable is NaN. A solution that has none of the program's variables is dropped.
        """
        if self.names == program.names:
            values = self.values
        else:
            columns = {name: column for column, name in enumerate(self.names)}
            padded = np.pad(self.values, [(0, 0), (0, 1)], constant_values=np.nan)
            values = padded[:, [columns.get(name, -1) for name in program.names]]
        return program.within_bounds(values[~np.isnan(values).all(axis=1)])

    def as_arrays(self) -> dict[str, np.ndarray]:
        """Return the arrays that a model's file stores."""
        return {
            "digests": _packed(self.digests),
            "names": _packed(self.names),
            "values": self.values,
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        if not arrays:
            return cls()
        try:
            digests, names = (
                arrays[key].tobytes().decode().split("\n")[:-1] for key in ("digests", "names")
            )
            values = arrays["values"].astype(float).reshape(len(digests), len(names))
        except (KeyError, ValueError, TypeError):
            raise InputError("this model's past solutions are corrupt") from None
        return cls(digests, names, np.where(np.isinf(values), np.nan, values))


def _packed(words: Sequence[str]) -> np.ndarray:
    return np.frombuffer("".join(f"{each}\n" for each in words).encode(), np.uint8)
