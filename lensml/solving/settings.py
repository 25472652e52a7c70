"""Everything that steers `solve`, with the values that it uses when nothing is learned."""

from pydantic import BaseModel, ConfigDict, Field

from lensml.vrptw.native.moves import Moves

# What `lensml tune` tries: the range of each base value, and the largest absolute value of the
# slope of a setting in a trait. See `Tuning`.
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
    """The settings of the annealing, of its neighborhoods, and of its steps.

    `fitted_to` scales some of them to the routes and the fleet. `Moves` explains the last group.
    The names of the fields are keys in settings files.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    heat: float = Field(default=1.4, ge=0.01, le=100)
    """The start temperature, in typical legs."""
    cold: float = Field(default=0.05, ge=0.0001, le=10)
    """The end temperature, in typical legs."""
    locality: float = Field(default=0.65, ge=0, le=1)
    """A step's temperature is scaled by the spacing of the customers around it, to this power."""
    descent_share: float = Field(default=0.02, ge=0, le=0.5)
    """The largest share of the limit for the descent that comes before the annealing."""
    cycle_steps: float = Field(default=40_000, ge=100, le=1e9)
    """The steps per customer that suffice for one annealing run on 1,000 customers.

    If the limit allows a multiple of that, the search anneals several times.
    """
    reheat: float = Field(default=0.5, ge=0.01, le=10)
    """The factor on the start temperature for each of those runs but the first."""
    pool_share: float = Field(default=0.07, ge=0, le=0.3)
    """The share of the limit for recombining routes by set partitioning."""

    customers: float = Field(default=180, ge=10, le=1000)
    """The number of customers in a neighborhood."""
    steps_per_customer: float = Field(default=24, ge=1, le=1000)
    """The steps that a repair takes for each of its customers, where time is ample."""
    focus: float = Field(default=0.9, ge=0, le=3)
    """The odds of a repair around a customer are the spacing of customers there, to this power."""
    long_route: float = Field(default=20, ge=0, le=1e9)
    """The mean route size above which neighborhoods hold parts of routes, not whole routes."""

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
        """Return a copy with some fields multiplied by their factors, within the fields' bounds."""
        changes = {}
        for name, factor in factors.items():
            low, high = type(self).model_fields[name].metadata
            changes[name] = min(max(getattr(self, name) * factor, low.ge), high.le)
        return self.model_copy(update=changes)

    @property
    def start_temperature(self) -> float:
        """The start temperature, which is stored under the key `heat`."""
        return self.heat

    @property
    def end_temperature(self) -> float:
        """The end temperature, which is stored under the key `cold`."""
        return self.cold

    @property
    def moves(self) -> Moves:
        return Moves(**self.model_dump(include=set(Moves._fields)))
