"""Google's encoded polyline format. It has the latitude first, and our points the longitude."""

import re

import numpy as np

from lensml.base.arrays import Floats

_OFFSET, _MORE, _BITS = 63, 0x20, 5
# A line is pairs of numbers. Only a number's last character lacks the continuation bit, _MORE.
_LINE = re.compile(r"(?:(?:[_-~]{0,6}[?-^]){2})+")


def encoded(points: Floats, digits: int) -> str:
    steps = np.diff(np.rint(points[:, ::-1] * 10**digits).astype(int), axis=0, prepend=0)
    characters = []
    for step in steps.ravel().tolist():
        value = ~(step << 1) if step < 0 else step << 1
        while value >= _MORE:
            characters.append(chr(_OFFSET + (_MORE | value % _MORE)))
            value >>= _BITS
        characters.append(chr(_OFFSET + value))
    return "".join(characters)


def decoded(text: str, digits: int) -> Floats:
    """Return a line's points. Raise ValueError if the text is malformed or leaves the globe."""
    if not _LINE.fullmatch(text):
        raise ValueError("no polyline")
    steps, value, shift = [], 0, 0
    for character in text.encode():
        value, shift = value | (character - _OFFSET) % _MORE << shift, shift + _BITS
        if character - _OFFSET < _MORE:
            steps.append(~(value >> 1) if value & 1 else value >> 1)
            value = shift = 0
    points = np.reshape(steps, (-1, 2)).cumsum(axis=0)[:, ::-1] / 10**digits
    if (abs(points) > (180, 90)).any():
        raise ValueError("not on the globe")
    return np.asarray(points)
