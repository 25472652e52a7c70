"""What a model sees of a neighborhood, and of the search so far. No feature has a unit but time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Features, Flags, Floats, Ints
from lensml.mip.rule_names import RULES, WAYS, WHOLE
from lensml.mip.rules import Signals

_HELD = ("past", "relaxation", "gap", "used", "untried", "changed")
_OF_SEARCH = (
    *("gap_to_bound", "repairs", "failures_in_a_row", "stalled_seconds"),
    *("recent_success", "last_gain"),
)
_OF_WAY = ("way_success", "way_failures", "size_over_exhausted", "size_over_unfinished")
FEATURE_NAMES = (
    *(f"way_{way}" for way in WAYS),
    *("share", "uses_past", "uses_nearby", "uses_relaxation"),
    *(f"{name}_held" for name in _HELD),
    *(f"{name}_density" for name in _HELD),
    *_OF_SEARCH,
    *_OF_WAY,
)
_FADING = 0.8
# The logarithm of a ratio of sizes where there is none to compare with.
_FAR = 5.0


class Neighborhood(NamedTuple):
    """The first `size` of an order of the program's `choices`. The whole program has no order."""

    way: str
    size: int
    order: Ints | None = None

    @property
    def places(self) -> Ints:
        assert self.order is not None
        return self.order[: self.size]


@dataclass
class _WayRecord:
    """Sizes: the largest that was solved without a gain, and the smallest that was cut short."""

    success: float = 0.5
    failures: int = 0
    exhausted: float = 0.0
    unfinished: float = math.inf


@dataclass
class Record:
    """The repairs so far. A stall is the time in which they have gained little."""

    choices: int
    repairs: int = 0
    failures_in_a_row: int = 0
    stalled_seconds: float = 0.0
    stalled_whole_seconds: float = 0.0
    recent_success: float = 0.5
    last_gain: float = 1.0
    ways: dict[str, _WayRecord] = field(default_factory=lambda: {way: _WayRecord() for way in WAYS})

    def __post_init__(self) -> None:
        self.untried, self.changed = np.ones(self.choices), np.zeros(self.choices)

    def note(
        self, neighborhood: Neighborhood, improves: bool, is_solved: bool, seconds: float
    ) -> None:
        own = self.ways[neighborhood.way]
        self.repairs += 1
        self.failures_in_a_row += 1
        self.stalled_seconds += seconds
        self.recent_success += (1 - _FADING) * (improves - self.recent_success)
        own.success += (1 - _FADING) * (improves - own.success)
        own.failures = 0 if improves else own.failures + 1
        if neighborhood.way == WHOLE:
            self.stalled_whole_seconds += seconds
            return
        self.untried[neighborhood.places] *= 0.5
        if is_solved:
            own.exhausted = max(own.exhausted, neighborhood.size)
        else:
            own.unfinished = min(own.unfinished, neighborhood.size)

    def note_change(self, changed: Flags, relative_gain: float) -> None:
        self.failures_in_a_row = 0
        self.last_gain, self.changed = min(relative_gain, 1), _FADING * self.changed + changed
        self.untried[changed] = 1
        for each in self.ways.values():
            each.exhausted *= _FADING

    def ease_stall(self, share: float) -> None:
        self.stalled_seconds *= max(1 - share, 0)
        self.stalled_whole_seconds *= max(1 - share, 0)


def described(
    neighborhoods: Sequence[Neighborhood], signals: Signals | None, record: Record, gap: float
) -> Floats:
    """A neighborhood holds a share of each signal. Its density is that over its share of all."""
    weights = np.zeros((record.choices, len(_HELD)), np.float32)
    if signals:
        columns = (signals.past_share, signals.distance, signals.gap_part, signals.is_used)
        weights[:] = np.column_stack([*columns, record.untried, record.changed])
    totals = _column_sums(weights)
    of_search = [gap, *(getattr(record, name) for name in _OF_SEARCH[1:])]
    rows = []
    for each in neighborhoods:
        share, own = each.size / record.choices if record.choices else 1.0, record.ways[each.way]
        inside = totals if each.way == WHOLE else _column_sums(weights.take(each.places, 0))
        held = inside / np.where(totals > 0, totals, 1)
        uses = RULES.get(each.way, ())
        rows.append(
            [
                *(way == each.way for way in WAYS),
                *(share, "past" in uses, "nearby" in uses, "prices" in uses),
                *held,
                *(held / share),
                *of_search,
                *(own.success, own.failures),
                *(_log_ratio(each.size, size) for size in (own.exhausted, own.unfinished)),
            ]
        )
    return np.array(rows, float)


def _column_sums(rows: Features) -> Features:
    return np.einsum("ij->j", rows)  # quicker than `sum` for so few columns


def _log_ratio(size: float, other: float) -> float:
    return min(max(math.log(size + 1) - math.log(other + 1), -_FAR), _FAR)
