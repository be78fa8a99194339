"""How much search may do. Work is counted, not timed, so that a replay decides the same."""

from collections.abc import Callable
from typing import Final

from mypy_extensions import i64

WORK_PER_STEP: Final = 512  # a unit of work is about one edge or clause looked at
DEFAULT_STEPS: Final = 20_000
UNLIMITED: Final = 1 << 50
_WORK_BETWEEN_POLLS: Final = 20_000


class Budget:
    """A question passes `expired` as well, which is how its seconds reach the engine."""

    def __init__(self, steps: int, expired: Callable[[], bool] | None = None) -> None:
        self.left: i64 = steps * WORK_PER_STEP
        self.floor: i64 = 0  # raised for a while to give one attempt only a share
        self.revisions: i64 = 0
        self.nodes: i64 = 0
        self.checks: i64 = 0
        self.expired = expired
        self.poll_at: i64 = steps * WORK_PER_STEP

    def refill(self, steps: i64) -> None:
        self.left = self.poll_at = steps * WORK_PER_STEP
        self.floor = 0

    def spend(self, work: i64) -> None:
        self.left -= work

    def is_spent(self) -> bool:
        if self.expired is not None and 0 < self.left <= self.poll_at:
            self.poll_at = self.left - _WORK_BETWEEN_POLLS
            if self.expired():
                self.left = 0
        return self.left <= self.floor

    def has_expired(self) -> bool:
        """Asks the clock at once."""
        return self.expired is not None and self.expired()

    def reserve(self, most: i64) -> i64:
        """Allows at most this much work from now on. Returns the floor to put back afterwards."""
        before = self.floor
        self.floor = max(before, self.left - most)
        return before

    def available(self) -> i64:
        return self.left - self.floor
