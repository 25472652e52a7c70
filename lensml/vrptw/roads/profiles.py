"""The kind of vehicle that a profile's name stands for, in VROOM, OSRM, Valhalla and ORS."""

import re

_NAMES = {
    "car": ("", "auto", "driving", "driving-car"),
    "bicycle": ("bike", "cycling", "cycling-regular"),
    "foot": ("walking", "pedestrian", "foot-walking"),
    "truck": ("hgv", "driving-hgv"),
}
_KINDS = {name: kind for kind, names in _NAMES.items() for name in names}


def kind_of(profile: str | None) -> str:
    """Any other name stands for itself. A vehicle with a speed of its own has "NAME at SPEED"."""
    name = re.sub(r"(^| )at [\d.e+-]+$", "", (profile or "").lower())
    return _KINDS.get(name, name)
