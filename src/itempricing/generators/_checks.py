"""The check of a generator's sizes."""

import operator


def check_range(name: str, number: int, minimum: int, maximum: int | None = None) -> None:
    if operator.index(number) < minimum or (maximum is not None and number > maximum):
        allowed = f"at least {minimum}" if maximum is None else f"from {minimum} to {maximum}"
        raise ValueError(f"{name} must be {allowed}, got {number}")
