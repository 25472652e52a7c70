"""Skills as people list them: as words, or as phrases between commas."""

import re
from collections.abc import Sequence

_SEPARATORS = r"[,;|+\n]"


def skill_sets(cells: Sequence[str]) -> list[frozenset[str]]:
    """Return the set of skills in each cell.

    Pass the cells of both tables at once, since only together do they show whether a space
    separates skills. If any cell has a list, such as "tail lift, fridge", then "tail lift" is one
    skill. A phrase that is in no list is still split if one of its words is a skill by itself.
    """
    lists = {cell: _phrases(cell) for cell in set(cells)}
    listed = {phrase for phrases in lists.values() if len(phrases) > 1 for phrase in phrases}
    known = {phrase for phrases in lists.values() for phrase in phrases}

    def skills(phrases: frozenset[str]) -> frozenset[str]:
        words = frozenset(word for phrase in phrases for word in phrase.split())
        is_phrase = phrases <= listed or (listed and not words & known)
        return phrases if is_phrase else words

    skills_of = {cell: skills(phrases) for cell, phrases in lists.items()}
    return [skills_of[cell] for cell in cells]


def _phrases(cell: str) -> frozenset[str]:
    return frozenset(
        filter(None, (" ".join(p.split()) for p in re.split(_SEPARATORS, cell.casefold())))
    )
