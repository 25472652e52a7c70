import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from lensml.learning.outlook import Outlook
from lensml.learning.samples import Origin, Samples, encode_samples
from lensml.learning.settings import TrainSettings


def outlook_of(gains, label="gain", describing_seconds=0.001):
    gains = np.array(gains, float)
    origin = replace(Origin("a", "a", "", 1, 0, {}), describing_seconds=describing_seconds)
    features, seconds = np.zeros((*gains.shape, 1), np.float32), np.full(gains.shape, 0.01)
    Path("run").write_bytes(
        encode_samples(Samples(origin, ("x",), features, gains, seconds, gains > 0))
    )
    return Outlook.of([Path("run")], TrainSettings(label=label))


def test_it_says_how_far_the_best_is_above_the_mean_and_what_describing_costs():
    outlook = outlook_of([[0, 0, 0, 8], [0, 2, 2, 4]])
    assert outlook.sentences() == [
        "50% of the candidates improve. An iteration's best candidate gains 6 and its mean one 2, "
        "so a perfect pick would gain 3.0 times as much as a random one.",
        "Describing an iteration's candidates takes 1 ms, which is 10% of a repair's 10 ms.",
    ]
    assert not list(outlook.warnings("gain"))


MOSTLY_IMPROVING = [[0, *range(1, 12)]]


@pytest.mark.parametrize(
    ("gains", "label", "seconds", "warning"),
    [
        (MOSTLY_IMPROVING, "improves", 0, "92% of the candidates improve.*train.label to gain"),
        ([[0] * 99 + [1]], "gain", 0, "alike: 1.0% of the candidates improve"),
        ([[0, 0]], "improves", 0, "alike: 0.0%"),
        ([[3, 3], [2, 2]], "rank", 0, "in 100% of the iterations, all gains are equal"),
        ([[10, 11]], "gain", 0, "little to learn"),
        ([[0, 1]], "gain", 0.02, "Describing costs more"),
    ],
)
def test_it_warns_where_a_model_could_not_pay(gains, label, seconds, warning):
    (found,) = outlook_of(gains, label, seconds).warnings(label)
    assert re.search(warning, found)


def test_the_gains_can_teach_where_nearly_all_improve():
    assert not list(outlook_of(MOSTLY_IMPROVING).warnings("gain"))
