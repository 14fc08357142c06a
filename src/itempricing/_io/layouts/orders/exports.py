"""Tells a known platform's export by its headers, in any language that is known."""

from collections.abc import Sequence
from functools import lru_cache

from itempricing._io.layouts.roles import squeezed
from itempricing._io.layouts.translation import in_english
from itempricing._io.layouts.vocabulary.platforms import EXPORTS, Export


def among(headers: str, names: Sequence[str]) -> list[str]:
    """The columns that an entry's text names, in its order."""
    wanted = [key for key in map(_key, headers.split(",")) if key]
    keys = {name: (_key(name), _key(in_english(name))) for name in names} if wanted else {}
    return list(dict.fromkeys(name for key in wanted for name in keys if key in keys[name]))


@lru_cache(maxsize=4096)
def _key(header: str) -> str:
    return squeezed(header.replace("#", "no"))


def export_of(names: Sequence[str], layout: str | None) -> Export | None:
    """The export that the user named, or else the one that the header marks."""
    if layout is not None:
        return next((export for export in EXPORTS if export.name.casefold() == layout), None)
    return next((x for x in EXPORTS if all(among(mark, names) for mark in x.marks)), None)
