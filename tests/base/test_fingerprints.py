import sys
import threading
from pathlib import Path

import pytest

from lensml.base.fingerprints import fingerprint_of
from tests.support import run

SCRIPT = """
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from pathlib import Path
from typing import NamedTuple
import numpy as np
import lensml, helper
from lensml.base.fingerprints import fingerprint_of

SIZE = 3
UNUSED = 1

class Point(NamedTuple):
    x: float

@cache
def scaled(value):
    return SIZE * helper.double(value)

@dataclass
class Problem(lensml.Problem):
    path: Path
    words: set = field(default_factory=lambda: {"a", "b", "c"})
    def __post_init__(self):
        self.rng, self.data, self.point = np.random.default_rng(1), np.arange(4), Point(2)
    @cached_property
    def total(self):
        return [scaled(each) + 7 for each in self.data]  # a remark
    cost = solution = propose = describe = repair = apply = lambda self: self.total

print(fingerprint_of([build := partial(Problem, Path("data.txt")), build()]))
"""
FILES = {"main.py": SCRIPT, "helper.py": "def double(x): return 2 * x", "data.txt": "100"}


@pytest.mark.parametrize(
    ("edits", "differing"),
    [
        (["a remark/another\n", "UNUSED = 1/UNUSED = 2"], 1),
        (["SIZE = 3/SIZE = 4", "+ 7/+ 8", "2 * x/3 * x", "100/101", "arange(4)/arange(5)"], 6),
    ],
    ids=["what cannot matter", "what can"],
)
def test_in_a_new_process_it_follows_the_code_the_data_and_the_files(edits, differing):
    found = set()
    for old, new in [("", ""), *(each.split("/") for each in edits)]:
        for name, text in FILES.items():
            Path(name).write_text(text.replace(old, new))
        found.add(run(sys.executable, "-B", "main.py").stdout.strip())
    assert len(found) == differing and "None" not in found


def test_what_cannot_be_pickled_has_none_and_a_cycle_has_one():
    assert fingerprint_of({"lock": threading.Lock()}) is None
    (ring := [1]).append(ring)
    assert fingerprint_of(ring) != fingerprint_of([1, [1]])
