"""The error for bad data."""


class InputError(ValueError):
    """Data that cannot be part of a market.

    Attributes
    ----------
    cause : str
        What is wrong.
    row : int or None
        The row at fault, counted from 0, if there is one.
    """

    def __init__(self, cause: str, row: int | None = None) -> None:
        super().__init__(cause, row)
        self.cause = cause
        self.row = row

    def __str__(self) -> str:
        return self.cause if self.row is None else f"row {self.row}: {self.cause}"
