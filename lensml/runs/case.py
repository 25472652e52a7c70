"""An instance of any problem, as collection and benchmarks see it."""

import hashlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from lensml.base.errors import InputError
from lensml.search.problem import Problem


@dataclass(frozen=True)
class Case:
    """A named instance of any problem, for `run_rounds`, `benchmark` and `improve`.

    Attributes:
        name: It differs from that of every other case.
        build: Returns a new problem at its starting solution.
        family: With `train={"per_family": True}`, each family gets a model.
        best_known: A cost to report gaps against.
        digest: It identifies the instance's content. By default the name does.
        fingerprint: Finished runs are reused while it stays the same. By default it is a hash of
            `build`, of the problem that this gives, and of their code. Give one where those hold
            what cannot be pickled, and make it change with the data, the start and your code.

    Example:
        With `Piles` from the example of `Problem`:

        >>> lensml.Case("small", Piles).build().cost()
        45
    """

    name: str
    build: Callable[[], Problem]
    family: str = ""
    best_known: float | None = None
    digest: str = ""
    fingerprint: str = ""

    @property
    def identity(self) -> str:
        return self.digest or self.name

    def seed(self, *keys: object) -> int:
        """A seed of this instance's own, so that runs on different instances are independent."""
        return int.from_bytes(hashlib.sha256(repr((self.identity, keys)).encode()).digest()[:8])

    def benchmark_seed(self, seed: int, run: int = 0) -> int:
        return self.seed("benchmark", seed, run)


class _Named(Protocol):
    @property
    def name(self) -> str: ...


def require_distinct(cases: Sequence[_Named]) -> None:
    if not cases:
        raise InputError("there are no instances")
    name, count = Counter(case.name for case in cases).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} instances are named {name}; rename all but one")
