"""A learner's settings, checked and put in the units of the C++ core."""

import math
import operator
from dataclasses import dataclass

from itempricing import _core

_MILLION = 10**6  # The core counts money in whole millionths.
MAX_AMOUNT = 1e12  # In millionths, this still fits a 64-bit integer.
MAX_UNITS = 2**31 - 1  # The core stores quantities as 32-bit integers.


def needs(method: str, posted: bool) -> list[str]:
    """The names of the settings that a method wants to know about the market."""
    methods = _core.online_methods(posted)
    if method not in methods:
        raise ValueError(f"unknown learner {method!r}: choose from {', '.join(methods)}")
    return methods[method]


@dataclass(frozen=True)
class Settings:
    """The arguments of `Learner`, as plain values for a file. None means not given."""

    method: str
    seed: int
    epsilon: float | None
    max_value: float | None
    tick: float | None
    max_bundle: int | None
    memory: float | None

    def __post_init__(self) -> None:
        # The class is frozen, so the converted values are written through `vars`.
        vars(self)["seed"] = operator.index(self.seed) % 2**64
        for name, allowed, holds in [
            ("epsilon", "above 0 and below 1", lambda x: 0 < x < 1),
            ("max_value", "above 0 and at most 1e12", lambda x: 0 < x <= MAX_AMOUNT),
            ("tick", "a multiple of 0.000001, from that to 1e12", _is_tick),
            ("max_bundle", f"from 1 to {MAX_UNITS:,}", lambda x: 1 <= x <= MAX_UNITS),
            ("memory", "a finite number of customers, at least 1", lambda x: 1 <= x < math.inf),
        ]:
            given = getattr(self, name)
            if given is None:
                continue
            if isinstance(given, bool) or not hasattr(given, "__float__"):
                raise TypeError(f"{name} must be a number, got {given!r}")
            if not holds(given):  # type: ignore[no-untyped-call]
                raise ValueError(f"{name} must be {allowed}, got {given}")
            vars(self)[name] = operator.index(given) if name == "max_bundle" else float(given)

    def build(
        self, posted: bool, n_items: int, saved: tuple[bytes, int] | None = None
    ) -> _core.OnlineLearner:
        """Return the core's learner, to which 0 stands for a setting that was not given.

        `saved` is a state to continue from, and the version of its format.
        """
        needs(self.method, posted)  # This raises if the method is unknown.
        if not n_items:
            raise ValueError("a learner needs at least one item")
        try:
            return _core.OnlineLearner(
                self.method,
                posted,
                n_items,
                self.seed,
                self.epsilon or 0.0,
                max(1, round(self.max_value * _MILLION)) if self.max_value else 0,
                round((self.tick or 0) * _MILLION),
                self.max_bundle or 0,
                self.memory or 0.0,
                saved,
            )
        except ValueError as error:
            raise ValueError(f"learner {self.method!r}: {error}") from None


def _is_tick(tick: float) -> bool:
    return 0 < tick <= MAX_AMOUNT and math.isclose(
        tick * _MILLION, round(tick * _MILLION), rel_tol=1e-12
    )
