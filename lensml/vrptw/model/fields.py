"""The table of an instance's fields.

Validation, `replace`, restriction, the digest, the constraints and the JSON format all read it.
"""

from collections.abc import Callable, Mapping
from enum import Enum, auto
from math import inf
from typing import Annotated, Any, NamedTuple, get_type_hints

from lensml.base.arrays import Floats, Ints
from lensml.vrptw.model.file_traits import NO_TRAITS, FileTraits
from lensml.vrptw.model.fleet import Profile, VehicleType
from lensml.vrptw.model.instance_values import Rows

Window = tuple[float, float]


class By(Enum):
    """What a field is indexed by."""

    NOTHING = auto()
    ROW = auto()  # an array with an entry for each row
    LABEL = auto()  # a tuple with a string for each row
    SOME_ROWS = auto()  # a dict whose keys are rows
    TYPE_AND_ROW = auto()  # a dict from a service type to an array with an entry for each row
    PAIR = auto()  # pairs of rows
    ARC = auto()  # a matrix
    PROFILE = auto()  # a dict from a name to a `Profile`
    VEHICLE = auto()  # not indexed directly: the field is folded into `vehicle_types`


class Field(NamedTuple):
    """How one field of an instance is handled.

    Attributes:
        by: What the field is indexed by.
        check: Validates the user's argument and returns the value to store. If it is None,
            `Instance` validates the field together with other fields.
        constraint: The value of the `Constraint` that an instance uses when this field is not None.
            Only then does the field enter the digest, so a new field changes no stored digest.
        blank: The entry of a row that asks for nothing, such as a demand of 0. `blank_out` writes
            it when a customer's row becomes a depot. With None, the entry is left alone.
    """

    by: By
    check: Callable[[Rows, Any], Any] | None = None
    constraint: str = ""
    blank: Any = None


class Fields:
    """The fields of an instance. The docstring of `Instance` explains each of them.

    A field with a default here keeps that default unless the instance uses the field.
    """

    name: Annotated[str, Field(By.NOTHING)]
    names: Annotated[tuple[str, ...] | None, Field(By.LABEL)] = None
    ids: Annotated[tuple[str, ...] | None, Field(By.LABEL)] = None
    depots: Annotated[int, Field(By.NOTHING)]
    coordinates: Annotated[Floats | None, Field(By.ROW)] = None
    geographic: Annotated[bool, Field(By.NOTHING)]
    rounding: Annotated[str, Field(By.NOTHING)]
    matrix: Annotated[Floats | None, Field(By.ARC)] = None
    durations: Annotated[Floats | None, Field(By.ARC)] = None
    speed: Annotated[float | None, Field(By.NOTHING)] = None
    profiles: Annotated[Mapping[str, Profile], Field(By.PROFILE)]
    demands: Annotated[Floats, Field(By.ROW, blank=0)]
    capacity: Annotated[Any, Field(By.NOTHING)]
    vehicles: Annotated[int, Field(By.VEHICLE)]
    fleet: Annotated[tuple[VehicleType, ...] | None, Field(By.VEHICLE)] = None
    skills: Annotated[tuple[frozenset[str], ...] | None, Field(By.VEHICLE, Rows.skills)] = None
    time_windows: Annotated[Floats, Field(By.ROW, Rows.windows)]
    service_times: Annotated[Floats, Field(By.ROW, Rows.service_times, blank=0)]
    time_unit: Annotated[str | None, Field(By.NOTHING)] = None
    time_origin: Annotated[Any, Field(By.NOTHING)] = None
    prizes: Annotated[Floats | None, Field(By.ROW, Rows.prizes)] = None
    partial: Annotated[bool, Field(By.NOTHING)]
    priorities: Annotated[Floats | None, Field(By.ROW, Rows.priorities, blank=0)] = None
    locations: Annotated[Ints | None, Field(By.ROW, Rows.locations)] = None
    statuses: Annotated[tuple[str, ...] | None, Field(By.LABEL)] = None
    done_at: Annotated[
        Floats | None, Field(By.ROW, Rows.done_times, "orders that are done or cancelled")
    ] = None
    under_way: Annotated[bool, Field(By.NOTHING)] = False
    _traits: Annotated[FileTraits, Field(By.NOTHING)] = NO_TRAITS

    # The digest hashes the fields that name a constraint in this order, so add a new field last.
    pickups: Annotated[Floats | None, Field(By.ROW, None, "pickups", 0)] = None
    shipments: Annotated[
        tuple[tuple[int, int], ...] | None, Field(By.PAIR, None, "paired shipments")
    ] = None
    release_times: Annotated[Floats | None, Field(By.ROW, Rows.release_times, "release times")] = (
        None
    )
    setup_times: Annotated[Floats | None, Field(By.ROW, Rows.setup_times, "setup times", 0)] = None
    further_windows: Annotated[
        Mapping[int, tuple[Window, ...]] | None,
        Field(By.SOME_ROWS, Rows.further_windows, "several time windows"),
    ] = None
    locks: Annotated[
        Mapping[int, int] | None, Field(By.VEHICLE, None, "stops that are locked to a vehicle")
    ] = None
    service_by_type: Annotated[
        Mapping[str, Floats] | None,
        Field(By.TYPE_AND_ROW, Rows.stays_by_type, "service times by vehicle type", 0),
    ] = None
    setup_by_type: Annotated[
        Mapping[str, Floats] | None,
        Field(By.TYPE_AND_ROW, Rows.stays_by_type, "setup times by vehicle type", 0),
    ] = None
    one_of: Annotated[
        tuple[str, ...] | None, Field(By.LABEL, Rows.groups, "groups of alternative stops", "")
    ] = None
    late_costs: Annotated[
        Floats | None, Field(By.ROW, Rows.late_costs, "lateness at a price", 0)
    ] = None
    max_late: Annotated[Floats | None, Field(By.ROW, Rows.max_late, "a longest lateness", 0)] = None
    max_ride: Annotated[Floats | None, Field(By.ROW, Rows.max_ride, "a longest ride", inf)] = None


FIELDS: dict[str, Field] = {
    name: hint.__metadata__[0] for name, hint in get_type_hints(Fields, include_extras=True).items()
}


def is_unused(name: str, value: Any) -> bool:
    """Whether a field holds its default."""
    default = vars(Fields).get(name, ...)
    return value is default or (isinstance(value, FileTraits) and value == default)
