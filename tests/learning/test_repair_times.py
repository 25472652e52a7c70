from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from lensml.learning.predictor import Predictor
from lensml.learning.samples import Origin, Samples, encode_samples
from lensml.learning.settings import TrainSettings
from lensml.learning.training import train


@pytest.mark.parametrize("learner", ["forest", "boosting", "multiplicative"])
def test_without_an_estimate_of_effort_a_model_learns_the_measured_times(learner):
    """The gain grows with the size, and the time with its square."""
    rng = np.random.default_rng(0)
    size = rng.uniform(1, 10, (300, 10))
    gains, seconds = (each * rng.uniform(0.5, 1.5, size.shape) for each in (size, size**2))
    origin = replace(Origin("a", "a", "", 1, 0, {}), has_effort=False)
    samples = Samples(origin, ("size",), np.float32(size[..., None]), gains, seconds, gains > 0)
    Path("run").write_bytes(encode_samples(samples))

    def favourite(time_weight):
        settings = TrainSettings(learner=learner, label="gain", trees=20, time_weight=time_weight)
        model = train("ML1", [Path("run")], settings, 0).model
        return Predictor(model).predict([[1.5], [5], [9.5]]).argmax()

    assert (favourite(0), favourite(1)) == (2, 0)
