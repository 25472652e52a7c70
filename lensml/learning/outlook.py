"""Whether there is anything to learn, judged from the first round's samples."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from lensml.learning.samples import read_samples
from lensml.learning.settings import TrainSettings

_NEARLY_ALL = 0.9
# This share is low, since among thousands of samples even rare gains are enough to learn from.
_HARDLY_ANY = 0.02
_MIN_LEAD = 1.2


@dataclass(frozen=True)
class Outlook:
    """Means over the recorded iterations that show whether a model could beat random.

    - `improving_share`: the share of candidates whose gain is above the threshold.
    - `tied_share`: the share of iterations in which all candidates have the same label.
    - `best_gain`, `mean_gain`: the highest and the mean gain among an iteration's candidates.
    - `describing_seconds`: the time to compute the features of all of an iteration's candidates.
    - `repair_seconds`: the time to repair one candidate.
    """

    improving_share: float
    tied_share: float
    best_gain: float
    mean_gain: float
    describing_seconds: float
    repair_seconds: float

    @classmethod
    def of(cls, files: Sequence[Path], settings: TrainSettings) -> Self:
        runs = [read_samples(path, ()).comparable() for path in files]
        by_iteration = []
        for gains, seconds in ((run.improvement, run.repair_seconds) for run in runs):
            improves = gains > settings.threshold
            labels = improves if settings.label == "improves" else gains
            is_tied = labels.min(axis=1) == labels.max(axis=1)
            columns = (improves.mean(axis=1), is_tied, gains.max(axis=1), gains.mean(axis=1))
            by_iteration.append(np.column_stack([*columns, seconds.mean(axis=1)]))
        improving, tied, best, mean, repair = np.vstack(by_iteration).mean(axis=0).tolist()
        describing = float(np.mean([run.origin.describing_seconds for run in runs]))
        return cls(improving, tied, best, mean, describing, repair)

    @property
    def lead(self) -> float:
        """The gain of a perfect pick, as a multiple of the gain of a random one."""
        return self.best_gain / self.mean_gain if self.mean_gain else 1.0

    @property
    def describing_in_repairs(self) -> float:
        """The time for an iteration's features, as a multiple of the time for one repair."""
        return self.describing_seconds / (self.repair_seconds or 1)

    def sentences(self) -> list[str]:
        return [
            f"{self.improving_share:.0%} of the candidates improve. An iteration's best candidate "
            f"gains {self.best_gain:.4g} and its mean one {self.mean_gain:.4g}, so a perfect pick "
            f"would gain {self.lead:.1f} times as much as a random one.",
            f"Describing an iteration's candidates takes {1000 * self.describing_seconds:.3g} ms, "
            f"which is {self.describing_in_repairs:.0%} of a repair's "
            f"{1000 * self.repair_seconds:.3g} ms.",
        ]

    def warnings(self, label: str) -> Iterator[str]:
        alike = "Nearly all labels are alike"
        if self.improving_share < _HARDLY_ANY:
            yield (
                f"{alike}: {self.improving_share:.1%} of the candidates improve. Try larger "
                "neighborhoods, fewer iterations or a worse start."
            )
        elif label == "improves" and max(self.improving_share, self.tied_share) > _NEARLY_ALL:
            yield (
                f"{alike}: {self.improving_share:.0%} of the candidates improve, and the label "
                "improves says only whether one does. The model may pick worse than random. Set "
                "train.label to gain."
            )
        elif self.tied_share > _NEARLY_ALL:
            yield f"{alike}: in {self.tied_share:.0%} of the iterations, all gains are equal."
        elif self.lead < _MIN_LEAD:
            yield "There is little to learn: the best candidate is hardly better than the others."
        elif self.lead < 1 + self.describing_in_repairs:
            yield (
                "Describing costs more time than even a perfect pick would save. A model can then "
                "win at equal iterations, but not at equal seconds. Try cheaper features or fewer "
                "candidates."
            )
