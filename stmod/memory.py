"""Refuse work that cannot fit in memory, before any is taken."""

import os

from .errors import StudyError


def require_memory(needed: float, what: str, remedy: str = "") -> None:
    installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if needed > installed:
        raise StudyError(
            f"{what} need {needed / 1e9:,.0f} GB, and this machine has {installed / 1e9:.0f} GB of "
            f"memory{'; ' * bool(remedy)}{remedy}"
        )
