"""A time limit is for searching, also the first time that a model is used."""

import subprocess
import sys

from tests.support import REPOSITORY

SCRIPT = """
import sys
import numpy as np
from lensml.learning import model, trees
selector = model.load_model(sys.argv[1]).selector(["position", "height"], "")
ready = list(trees._walk.signatures)
selector.potential(np.zeros((10, 2), np.float32))
print(len(ready), trees._walk.signatures == ready)
"""


def test_a_model_is_compiled_before_it_first_scores():
    command = [sys.executable, "-c", SCRIPT, REPOSITORY / "tests/stored/v1/model.lens"]
    assert subprocess.check_output(command, text=True).split() == ["1", "True"]
