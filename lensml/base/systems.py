"""What lensml cannot do on some operating systems."""

import sys

from lensml.base.errors import InputError


def refuse_on_windows(what: str) -> None:
    """Raise on Windows. Call this before work that controls its processes with POSIX signals."""
    if sys.platform == "win32":
        raise InputError(
            f"{what} does not run on Windows, which lacks the signals that it controls its "
            "processes with; use WSL or a Linux container"
        )
