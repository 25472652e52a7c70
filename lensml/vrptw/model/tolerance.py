"""By how much floating-point sums may pass a limit."""

import math
from typing import Any

# A share of the limit, far below any real precision.
TOLERANCE = 1e-11


def padded(limit: Any, share: float = 1.0) -> Any:
    """The search uses half of the checker's room, so that what fits there passes here."""
    return limit * (1 + share * TOLERANCE)


def deadlines(due: Any, opening: float, share: float = 1.0) -> Any:
    """Times counted from `opening`, plus room for floating-point error."""
    room = TOLERANCE * abs(due - opening) + 4 * math.ulp(opening)
    return due - opening + share * room
