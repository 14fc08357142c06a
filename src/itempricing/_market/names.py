"""The codes and names of items. A label is one of the two, and the other is kept beside it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Names:
    """By item, its label, and its name and code where those are known and are not the label."""

    labels: Sequence[Any]
    names: Sequence[str] | None = None
    codes: Sequence[str] | None = None

    def of(self, items: Sequence[int]) -> "Names":
        """Those of the items at these positions."""
        labels = [self.labels[item] for item in items]
        names = self.names and [self.names[item] for item in items]
        codes = self.codes and [self.codes[item] for item in items]
        return Names(labels, names, codes)

    def name(self, item: int) -> str:
        return (self.names[item] if self.names else "") or str(self.labels[item])

    def code(self, item: int) -> str:
        return (self.codes[item] if self.codes else "") or str(self.labels[item])

    def shown(self, item: int) -> str:
        """The name with the code, as in "Apron (AP-02)", since two items may have one name."""
        name = self.name(item)
        code = self.code(item)
        return name if name == code else f"{name} ({code})"

    def columns(self) -> dict[str, list[str]]:
        """The columns name and code of a price file, each only if some item has one."""
        columns = {"name": self.names, "code": self.codes}
        return {header: list(texts) for header, texts in columns.items() if texts and any(texts)}

    def record(self) -> dict[str, dict[str, str]]:
        """The same columns by label, for JSON."""
        labels = list(map(str, self.labels))
        return {key: dict(zip(labels, x, strict=True)) for key, x in self.columns().items()}
