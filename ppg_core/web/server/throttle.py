"""Slow down password guessing."""

import threading
import time
from collections.abc import Callable

FREE_TRIES = {"account": 5, "address": 20}  # a clinic's one tablet serves many people
_FIRST_WAIT_S, _LONGEST_WAIT_S = 15, 900
_FORGET_S = 3600


class Throttle:
    """After a few failures, each one doubles the wait; by account and by network address."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._tries: dict[tuple[str, str], tuple[int, float]] = {}

    def attempt(self, account: str, address: str) -> float:
        """Seconds to wait. An allowed attempt counts at once, so parallel ones cannot slip by."""
        keys, now = (("account", account), ("address", address)), self._clock()
        with self._lock:
            self._tries = {k: v for k, v in self._tries.items() if now - v[1] < _FORGET_S}
            wait_s = max(self._free_at(key) - now for key in keys)
            if wait_s <= 0:
                self._tries |= {key: (self._tries.get(key, (0, now))[0] + 1, now) for key in keys}
            return max(wait_s, 0)

    def succeeded(self, account: str, address: str) -> None:
        with self._lock:
            self._tries.pop(("account", account), None)
            count, last = self._tries.get(("address", address), (1, 0))
            self._tries["address", address] = (count - 1, last)

    def _free_at(self, key: tuple[str, str]) -> float:
        count, last = self._tries.get(key, (0, 0))
        over = count - FREE_TRIES[key[0]]
        return (
            float("-inf")
            if over < 0
            else last + min(_FIRST_WAIT_S * 2 ** min(over, 10), _LONGEST_WAIT_S)
        )
