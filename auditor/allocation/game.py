"""The learning-automata knapsack game (Granmo, Oommen, Myrer and Olsen, 2007, section II)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


class KnapsackGame:
    """A team of automata that learns how to split a fixed capacity from 0/1 feedback.

    Automaton i is in a state s from 1 to `resolution`, and asks for the amount
    (s / resolution) ** `exponent` of material i. A reward moves it up while the knapsack has
    room, and a penalty moves it down while the knapsack is full. The team settles where all
    materials are rewarded equally often, which is the best split when the chance of a reward
    is the worth of a little more, and falls as the amount grows.

    The team starts at an even split, or at `states` saved from an earlier game.
    """

    def __init__(
        self,
        materials: int,
        resolution: int | None = None,
        exponent: float = 1.1,
        capacity: float = 1.0,
        states: ArrayLike | None = None,
    ) -> None:
        self.resolution = 50 * materials if resolution is None else resolution
        if materials < 1 or self.resolution < 2 or not exponent > 0 or not capacity > 0:
            raise ValueError(
                "a game needs a material, two states, and a positive exponent and capacity"
            )
        self.exponent = exponent
        self.capacity = capacity
        if states is None:
            even = round(self.resolution * min(1, capacity / materials) ** (1 / exponent))
            states = np.full(materials, max(1, even))
        self._states = np.array(states, dtype=np.int64)
        if self._states.shape != (materials,):
            raise ValueError(f"expected {materials} states")
        if self._states.min() < 1 or self._states.max() > self.resolution:
            raise ValueError(f"states lie from 1 to {self.resolution}")
        self._recount()

    @property
    def states(self) -> NDArray[np.int64]:
        """A copy of the automata's states."""
        return self._states.copy()

    @property
    def amounts(self) -> NDArray[np.float64]:
        """A copy of the amounts asked for. Their sum stays near the capacity."""
        return self._amounts.copy()

    @property
    def shares(self) -> NDArray[np.float64]:
        """The amounts, scaled to sum to 1."""
        return self._amounts / self._total

    @property
    def total(self) -> float:
        """The sum of the amounts."""
        return self._total

    @property
    def full(self) -> bool:
        return self._total >= self.capacity

    def amount(self, material: int) -> float:
        """One material's amount, in constant time."""
        return float(self._amounts[material])

    def update(self, material: int, reward: bool) -> None:
        """Give one automaton its feedback, in constant time."""
        if bool(reward) == self.full:
            return
        state = int(self._states[material]) + (1 if reward else -1)
        if 1 <= state <= self.resolution:
            amount = (state / self.resolution) ** self.exponent
            self._total += amount - self.amount(material)
            self._states[material], self._amounts[material] = state, amount

    def update_all(self, rewards: ArrayLike) -> None:
        """Give every automaton its feedback at once."""
        rewarded = np.asarray(rewards, dtype=bool)
        if rewarded.shape != self._states.shape:
            raise ValueError(f"expected {len(self._states)} rewards")
        if self.full:
            self._states -= ~rewarded & (self._states > 1)
        else:
            self._states += rewarded & (self._states < self.resolution)
        self._recount()

    def _recount(self) -> None:
        self._amounts: NDArray[np.float64] = (self._states / self.resolution) ** self.exponent
        self._total = float(self._amounts.sum())
