"""Reads a header in another language as the English one, so that every rule needs only English."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from itempricing._io.layouts.vocabulary import languages


def folded(text: str) -> str:
    """Return text in small letters, without accents, and with single spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ø", "o").replace("æ", "ae"))
    return " ".join("".join(x for x in letters if not unicodedata.combining(x)).split())


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(text))


_PARTICLES = set(_words(languages.PARTICLES))


def _key(text: str) -> str:
    return "".join(word for word in _words(text) if word not in _PARTICLES)


def _by_key(entries: Mapping[str, str]) -> dict[str, str]:
    """Map each spelling to its English. German may also write an umlaut with an e."""
    umlauts = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
    return {
        _key(spelling): english
        for english, texts in entries.items()
        for spelling in f"{texts},{texts.translate(umlauts)}".split(",")
    }


_WORDS = _by_key(languages.WORDS)
_NOUNS = _by_key(languages.NUMBERED)
_NUMBERINGS = _by_key(languages.NUMBERINGS)
_ENDINGS = _by_key(languages.ENDINGS)
_HEADERS = {
    key: f"{thing} {numbering}"
    for noun, thing in _NOUNS.items()
    for word, numbering in _NUMBERINGS.items()
    for key in (word + noun, noun + word, f"{noun}s{word}")
}
_HEADERS |= _NOUNS | _WORDS | _by_key(languages.HEADERS)


@lru_cache(maxsize=4096)
def in_english(header: str) -> str:
    """Translate as much of a header as is known. An English one stays as it is.

    A remark in brackets and a percent sign are kept, and the parts of a path such as
    "Lignes de commande/Produit" are translated one by one.
    """
    plain = unicodedata.normalize("NFKC", header)
    name, remark = re.findall(r"(?s)^(.*?)(\(.*\)\s*|%\s*|)$", plain)[0]
    key = _key(name)
    if key in _HEADERS:
        return header if _key(_HEADERS[key]) == key else f"{_HEADERS[key]} {remark}".strip()
    if "/" in name:
        return "/".join(map(in_english, name.split("/"))) + str(remark)
    for ending, english in _ENDINGS.items():
        stem = key.removesuffix(ending)
        if stem != key and (stem in _HEADERS or stem == "total"):
            return f"{_HEADERS.get(stem, stem)} ({english})"
    return re.sub(r"[^\W_]+", lambda word: _WORDS.get(folded(word[0]), word[0]), header)
