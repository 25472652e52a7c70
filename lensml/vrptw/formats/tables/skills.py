"""Skills as people list them: as words, or as phrases between commas."""

import re
from collections.abc import Sequence

_SEPARATORS = r"[,;|+\n]"


def skill_sets(cells: Sequence[str]) -> list[frozenset[str]]:
    """For all the cells of both tables, since only together do they show what a space means.

    Once any cell has a list, "tail lift" is one skill, unless "tail" or "lift" is one too.
    """
    lists = {cell: _phrases(cell) for cell in set(cells)}
    listed = {phrase for own in lists.values() if len(own) > 1 for phrase in own}
    known = {phrase for own in lists.values() for phrase in own}

    def skills(own: frozenset[str]) -> frozenset[str]:
        words = frozenset(word for phrase in own for word in phrase.split())
        is_phrase = own <= listed or (listed and not words & known)
        return own if is_phrase else words

    found = {cell: skills(own) for cell, own in lists.items()}
    return [found[cell] for cell in cells]


def _phrases(cell: str) -> frozenset[str]:
    return frozenset(
        filter(None, (" ".join(p.split()) for p in re.split(_SEPARATORS, cell.casefold())))
    )
