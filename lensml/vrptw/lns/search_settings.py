"""The settings of a search: the `search` section of `params.yaml`."""

from typing import Annotated, Literal

from pydantic import Field

from lensml.base.validated import choice_or_own
from lensml.search.settings import LoopSettings

ROUTING = "routing"
NEIGHBORHOODS = ("paper", "mixed", "wide", "frozen")
RepairName = Annotated[str, choice_or_own("native", "vroom", "descent")]
# The selector `rule` picks by this feature, which did best of all on generated instances.
RULE_FEATURE = "history_fresh_gain"
# The settings that may name a user's own function.
OWN_KEYS = ("own_features", "neighborhoods", "repair")


class SearchSettings(LoopSettings):
    """The defaults are the paper's, except for the repair."""

    problem: Literal["routing"] = "routing"
    neighborhoods: Annotated[str, choice_or_own(*NEIGHBORHOODS)] = "paper"
    routes_beside_anchor: int = Field(default=10, ge=0)
    rank_exponent: float = Field(default=40, ge=0)
    tight_window_share: float = Field(default=0.026, ge=0, le=1)
    route_distance: Literal["paper", "authors"] = "paper"
    features: Literal["paper", "scale-free", "all", "authors", "frozen"] = "paper"
    own_features: Annotated[str, choice_or_own()] | None = None
    repair: RepairName = "native"
    native_steps: int = Field(default=2000, ge=1)
    vroom_exploration: int = Field(default=5, ge=0, le=10)
