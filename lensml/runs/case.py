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
        name: The name under which the case appears in samples and reports. It must differ from the
            names of the other cases.
        build: A function without arguments that returns a new `Problem` at its starting solution.
            It is called again for every run.
        family: The name of a group of similar instances. With `train={"per_family": True}`, a
            separate model is trained for each family.
        best_known: The cost of the best known solution, if there is one. Benchmarks then report
            each selector's gap to it.
        digest: A string that identifies the instance's content, such as the hash of its file. The
            runs' seeds follow from it, and it shows whether a model was trained on this instance.
            By default the name is used.
        fingerprint: A string that decides whether finished runs are reused: they are while it stays
            the same. By default it is a hash of `build`, of the problem that `build` returns, and
            of their code. Give one if those hold something that cannot be pickled, and make it
            change with the data, the starting solution and your code.

    Examples:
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
        """The `digest`, or the name if the case has no digest."""
        return self.digest or self.name

    def seed(self, *keys: object) -> int:
        """Derive a seed from the case's identity and `keys`, so that cases are independent."""
        return int.from_bytes(hashlib.sha256(repr((self.identity, keys)).encode()).digest()[:8])

    def benchmark_seed(self, seed: int, run: int = 0) -> int:
        """Return the seed of run number `run` on this case, in a benchmark with this `seed`."""
        return self.seed("benchmark", seed, run)


class _Named(Protocol):
    @property
    def name(self) -> str: ...


def require_distinct(cases: Sequence[_Named]) -> None:
    """Raise unless there is at least one case, and all names differ."""
    if not cases:
        raise InputError("there are no instances")
    name, count = Counter(case.name for case in cases).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} instances are named {name}; rename all but one")
