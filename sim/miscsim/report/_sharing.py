"""Shares a limited room among lists, so that the short ones stay whole."""

from collections.abc import Sequence


def fair_share(lengths: Sequence[int], total: int, least: int) -> int:
    """Return the most that each list may keep, so that together they keep no more than `total`."""
    for done, length in enumerate(sorted(lengths)):
        if length > (share := total // (len(lengths) - done)):
            return max(share, least)
        total -= length
    return max([*lengths, least])
