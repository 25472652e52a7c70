"""Everything that steers `solve`, with the values that it uses when nothing is learned."""

from pydantic import BaseModel, ConfigDict, Field

from lensml.vrptw.native.moves import Moves

# What `lensml tune` tries: a range for each base value, and for each slope the largest size.
TUNED_RANGES = {
    "heat": (0.6, 3.2),
    "cold": (0.02, 0.12),
    "customers": (110.0, 280.0),
    "descent_share": (0.005, 0.08),
    "longest_string": (4.0, 10.0),
    "more_strings": (0.6, 3.0),
    "by_demand": (1.0, 9.0),
    "by_far": (1.5, 13.0),
    "by_window": (0.7, 6.0),
}
TUNED_SLOPES = {
    ("heat", "effort"): 0.3,
    ("heat", "route_length"): 0.3,
    ("cold", "effort"): 0.3,
    ("longest_string", "route_length"): 0.3,
}


class SolverSettings(BaseModel):
    """`fitted_to` scales some by the routes and the fleet. `Moves` explains the last group."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    heat: float = Field(default=1.4, ge=0.01, le=100)
    """The first temperature, in typical legs."""
    cold: float = Field(default=0.05, ge=0.0001, le=10)
    """The last temperature, in typical legs."""
    locality: float = Field(default=0.65, ge=0, le=1)
    """The power of the spacing of customers around a step that scales its temperature."""
    descent_share: float = Field(default=0.02, ge=0, le=0.5)
    """Of the limit, the most that is spent descending before the search anneals."""
    cycle_steps: float = Field(default=40_000, ge=100, le=1e9)
    """For each of 1,000 customers. With a multiple of this, the search anneals several times."""
    reheat: float = Field(default=0.5, ge=0.01, le=10)
    """Of the heat, for each of those runs but the first."""
    pool_share: float = Field(default=0.07, ge=0, le=0.3)
    """Of the limit, for recombining routes."""

    customers: float = Field(default=180, ge=10, le=1000)
    """In a neighborhood."""
    steps_per_customer: float = Field(default=24, ge=1, le=1000)
    """In a repair, where time is ample."""
    focus: float = Field(default=0.9, ge=0, le=3)
    """The power of the spacing of customers that gives a place its odds of a repair."""
    long_route: float = Field(default=20, ge=0, le=1e9)
    """The mean size from which neighborhoods hold segments, not whole routes."""

    longest_string: float = Field(default=6.5, ge=1, le=100)
    more_strings: float = Field(default=1.6, ge=0, le=10)
    one_string_share: float = Field(default=0.06, ge=0, le=1)
    split_share: float = Field(default=0.4, ge=0, le=1)
    split_growth: float = Field(default=0.88, ge=0, le=1)
    same_route_share: float = Field(default=0.3, ge=0, le=1)
    tail_swap_share: float = Field(default=0.28, ge=0, le=1)
    timely_share: float = Field(default=0.6, ge=0, le=1)
    reversal_share: float = Field(default=0.5, ge=0, le=1)
    by_chance: float = Field(default=3, ge=0.01, le=100)
    by_demand: float = Field(default=3, ge=0, le=100)
    by_far: float = Field(default=4.5, ge=0, le=100)
    by_near: float = Field(default=1, ge=0, le=100)
    by_window: float = Field(default=2, ge=0, le=100)
    by_time: float = Field(default=1, ge=0, le=100)
    skip_rate: float = Field(default=0.01, ge=0, le=0.5)
    feasible_share: float = Field(default=0.32, ge=0.01, le=0.99)
    overtime_price: float = Field(default=1, ge=0.01, le=100)

    def scaled(self, factors: dict[str, float]) -> "SolverSettings":
        """With some fields multiplied, as far as their bounds allow."""
        changes = {}
        for name, factor in factors.items():
            low, high = type(self).model_fields[name].metadata
            changes[name] = min(max(getattr(self, name) * factor, low.ge), high.le)
        return self.model_copy(update=changes)

    @property
    def start_temperature(self) -> float:
        """It is stored under the key `heat`."""
        return self.heat

    @property
    def end_temperature(self) -> float:
        """It is stored under the key `cold`."""
        return self.cold

    @property
    def moves(self) -> Moves:
        return Moves(**self.model_dump(include=set(Moves._fields)))
