"""The tolerance by which a floating-point sum may exceed a limit.

The checker allows the whole tolerance, which is a `share` of 1. The search allows half of it, so
that a route that the search accepts also passes the checker.
"""

import math
from typing import Any

# Relative to the limit. It is far below the precision of any real data.
TOLERANCE = 1e-11


def padded(limit: Any, share: float = 1.0) -> Any:
    """Return the limit, raised by `share` of the tolerance."""
    return limit * (1 + share * TOLERANCE)


def deadlines(due: Any, opening: float, share: float = 1.0) -> Any:
    """Return due times counted from `opening`, raised by `share` of the tolerance."""
    tolerance = TOLERANCE * abs(due - opening) + 4 * math.ulp(opening)
    return due - opening + share * tolerance
