"""Hand-kept revision numbers: the only way in which an edit to fringebench reruns a user's finished jobs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

Case = TypeVar("Case")


@dataclass(frozen=True)
class Change(Generic[Case]):
    """A change to what some code puts out. All code starts at revision 1, and entries are never removed.

    Attributes:
        revision: 2 for the first change, then 3, and so on.
        reason: what changed, as `--dry-run` tells the user.
        applies: limits the change to the cases whose output it alters, so that the others do not rerun.
    """

    revision: int
    reason: str
    applies: Callable[[Case], bool] = lambda case: True


def last_change(changes: Sequence[Change[Case]], case: Case) -> Change[Case] | None:
    """The last change that applies to this case, if any does."""
    return next((change for change in reversed(changes) if change.applies(case)), None)


def revision_of(changes: Sequence[Change[Case]], case: Case) -> int:
    """The number of that change, or 1."""
    change = last_change(changes, case)
    return change.revision if change else 1
