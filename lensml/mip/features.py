"""The features of a neighborhood and of the search so far. Only seconds have a unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Features, Flags, Floats, Ints
from lensml.mip.rule_names import RULES, WAYS, WHOLE
from lensml.mip.rules import Signals

# The weights of variables that `described` sums over a neighborhood, in the order of its columns.
_SIGNAL_NAMES = ("past", "relaxation", "gap", "used", "untried", "changed")
_SEARCH_FEATURES = (
    *("gap_to_bound", "repairs", "failures_in_a_row", "stalled_seconds"),
    *("recent_success", "last_gain"),
)
_WAY_FEATURES = ("way_success", "way_failures", "size_over_exhausted", "size_over_unfinished")
FEATURE_NAMES = (
    *(f"way_{way}" for way in WAYS),
    *("share", "uses_past", "uses_nearby", "uses_relaxation"),
    *(f"{name}_held" for name in _SIGNAL_NAMES),
    *(f"{name}_density" for name in _SIGNAL_NAMES),
    *_SEARCH_FEATURES,
    *_WAY_FEATURES,
)
# The factor by which a running value, such as a success rate, fades with each update.
_FADING = 0.8
# The cap on the logarithm of a ratio of sizes. It also applies where there is no size to compare.
_MAX_LOG_RATIO = 5.0


class Neighborhood(NamedTuple):
    """A set of integer variables to free.

    Attributes:
        way: The name of the rule that drew it, or WHOLE.
        size: The number of variables to free, which are the first ones of `order`.
        order: A permutation of the positions in `Program.choices`. None for the whole program.
    """

    way: str
    size: int
    order: Ints | None = None

    @property
    def positions(self) -> Ints:
        """The positions in `Program.choices` of the variables to free."""
        assert self.order is not None
        return self.order[: self.size]


@dataclass
class _WayRecord:
    """How the repairs of one way of drawing have gone.

    Attributes:
        success: The running share of repairs that improved.
        failures: The number of repairs since the last that improved.
        exhausted: The largest size that was solved to optimality. It fades with each gain.
        unfinished: The smallest size whose repair was cut short.
    """

    success: float = 0.5
    failures: int = 0
    exhausted: float = 0.0
    unfinished: float = math.inf


@dataclass
class Record:
    """The history of the repairs. A stall is a time in which they have gained little.

    Attributes:
        choices: The number of integer variables that a neighborhood can free.
        stalled_seconds: The repairs' time in the current stall.
        stalled_whole_seconds: The part of that time that went to the whole program.
        recent_success: The running share of repairs that improved.
        last_gain: The latest gain as a share of the cost, up to 1.
        untried: A weight for each variable, halved when it is freed and reset to 1 when it changes.
        changed: A fading count of each variable's changes.
    """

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
        """Record a finished repair. `is_solved` says whether HiGHS proved its result optimal."""
        way_record = self.ways[neighborhood.way]
        self.repairs += 1
        self.failures_in_a_row += 1
        self.stalled_seconds += seconds
        self.recent_success += (1 - _FADING) * (improves - self.recent_success)
        way_record.success += (1 - _FADING) * (improves - way_record.success)
        way_record.failures = 0 if improves else way_record.failures + 1
        if neighborhood.way == WHOLE:
            self.stalled_whole_seconds += seconds
            return
        self.untried[neighborhood.positions] *= 0.5
        if is_solved:
            way_record.exhausted = max(way_record.exhausted, neighborhood.size)
        else:
            way_record.unfinished = min(way_record.unfinished, neighborhood.size)

    def note_change(self, changed: Flags, relative_gain: float) -> None:
        """Record an applied repair. `changed` flags the variables that got another value."""
        self.failures_in_a_row = 0
        self.last_gain, self.changed = min(relative_gain, 1), _FADING * self.changed + changed
        self.untried[changed] = 1
        for way_record in self.ways.values():
            way_record.exhausted *= _FADING

    def ease_stall(self, share: float) -> None:
        """Shorten the stall by this share. A share of 1 or more ends it."""
        self.stalled_seconds *= max(1 - share, 0)
        self.stalled_whole_seconds *= max(1 - share, 0)


def described(
    neighborhoods: Sequence[Neighborhood], signals: Signals | None, record: Record, gap: float
) -> Floats:
    """Return a row of features for each neighborhood. `gap` is the relative gap to the bound.

    A feature `*_held` is the share of a signal's total weight that lies on the neighborhood's
    variables. Its `*_density` is that share divided by the neighborhood's share of the variables.
    """
    weights = np.zeros((record.choices, len(_SIGNAL_NAMES)), np.float32)
    if signals:
        columns = (signals.past_share, signals.distance, signals.gap_part, signals.is_used)
        weights[:] = np.column_stack([*columns, record.untried, record.changed])
    totals = _column_sums(weights)
    search_features = [gap, *(getattr(record, name) for name in _SEARCH_FEATURES[1:])]
    rows = []
    for neighborhood in neighborhoods:
        share = neighborhood.size / record.choices if record.choices else 1.0
        way_record = record.ways[neighborhood.way]
        inside = (
            totals
            if neighborhood.way == WHOLE
            else _column_sums(weights.take(neighborhood.positions, 0))
        )
        held_shares = inside / np.where(totals > 0, totals, 1)
        rule_signals = RULES.get(neighborhood.way, ())
        rows.append(
            [
                *(way == neighborhood.way for way in WAYS),
                *(
                    share,
                    "past" in rule_signals,
                    "nearby" in rule_signals,
                    "prices" in rule_signals,
                ),
                *held_shares,
                *(held_shares / share),
                *search_features,
                *(way_record.success, way_record.failures),
                *(
                    _log_ratio(neighborhood.size, size)
                    for size in (way_record.exhausted, way_record.unfinished)
                ),
            ]
        )
    return np.array(rows, float)


def _column_sums(rows: Features) -> Features:
    return np.einsum("ij->j", rows)  # quicker than `sum` for so few columns


def _log_ratio(size: float, other: float) -> float:
    return min(max(math.log(size + 1) - math.log(other + 1), -_MAX_LOG_RATIO), _MAX_LOG_RATIO)
