"""Maps the profile names of VROOM, OSRM, Valhalla and openrouteservice to travel modes."""

import re

_ALIASES = {
    "car": ("", "auto", "driving", "driving-car"),
    "bicycle": ("bike", "cycling", "cycling-regular"),
    "foot": ("walking", "pedestrian", "foot-walking"),
    "truck": ("hgv", "driving-hgv"),
}
_MODE_BY_ALIAS = {name: mode for mode, names in _ALIASES.items() for name in names}


def travel_mode_of(profile: str | None) -> str:
    """Return a profile's travel mode, such as "car". An unknown name stands for itself.

    A vehicle with a speed of its own has the profile "NAME at SPEED", of which only NAME counts.
    """
    name = re.sub(r"(^| )at [\d.e+-]+$", "", (profile or "").lower())
    return _MODE_BY_ALIAS.get(name, name)
