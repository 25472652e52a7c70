"""An instance of any problem, as collection and benchmarks see it."""

import hashlib
import uuid
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from lensml.base.errors import InputError
from lensml.search.problem import Problem


@dataclass(frozen=True)
class Case:
    """A named instance of any problem, for `run_rounds`.

    Attributes:
        name: It differs from that of every other case.
        build: Returns a new problem at its starting solution.
        family: With `train={"per_family": True}`, each family gets a model.
        best_known: A cost to report gaps against.
        digest: It identifies the instance's content. By default the name does.
        fingerprint: Interrupted work is resumed only where this is given. Make it change with the
            data, the start and your code.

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
    fingerprint: str = field(default_factory=lambda: uuid.uuid4().hex)

    @property
    def identity(self) -> str:
        return self.digest or self.name

    def seed(self, *keys: object) -> int:
        """A seed of this instance's own, so that runs on different instances are independent."""
        return int.from_bytes(hashlib.sha256(repr((self.identity, keys)).encode()).digest()[:8])


class _Named(Protocol):
    @property
    def name(self) -> str: ...


def require_distinct(cases: Sequence[_Named]) -> None:
    if not cases:
        raise InputError("there are no instances")
    name, count = Counter(case.name for case in cases).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} instances are named {name}; rename all but one")
