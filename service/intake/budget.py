"""A number of bytes that callers share."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager


class Budget:
    """A caller that is alone may take any amount, so no budget rules out a body for good."""

    def __init__(self, limit: int) -> None:
        self._limit, self._used = limit, 0
        self._line = asyncio.Lock()
        self._freed = asyncio.Event()

    def has_room(self, amount: int, *, held: int = 0) -> bool:
        """Whether a caller who has `held` bytes may take `amount` more."""
        return self._used == held or self._used + amount <= self._limit

    def take(self, amount: int) -> None:
        self._used += amount

    def give_back(self, amount: int) -> None:
        self._used -= amount
        self._freed.set()

    @asynccontextmanager
    async def holding(self, amount: int) -> AsyncIterator[None]:
        """Wait for room. Callers are served in order, so small ones cannot starve a large one."""
        async with self._line:
            while not self.has_room(amount):
                self._freed.clear()
                await self._freed.wait()
            self.take(amount)
        try:
            yield
        finally:
            self.give_back(amount)
