"""Which of a GTFS feed's fares count: the regular adult ones, or those that the user names.

Fares v2 may mark a default category of rider. Beyond that, GTFS does not say whom a fare is for or
whether it is a pass, so its id and its name must tell.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from itempricing._io.formats.table import column_key, listed, quoted
from itempricing._market.errors import InputError

CHOOSE_FARE = "choose with --fare-type NAME (in Python, fare_type=)"
OR_GIVE_VALUES = ", or give trips values"
_ADULT = re.compile(
    r"\b(adult\w*|regular|full|standard|general|normal|plein|erwachsene\w*|intero)\b"
)
_REDUCED = re.compile(
    r"\b(child\w*|kids?|infants?|youths?|juniors?|teens?|students?|pupils?|seniors?|elderly"
    r"|pensioners?|disab\w+|medicare|veterans?|military|reduced|discount\w*|concession\w*|half"
    r"|low income|employees?|staff|enfants?|jeunes?|[eé]tudiants?|r[eé]duit|kind|kinder\w*"
    r"|erm(ä|ae)ssigt|sch(ü|ue)ler\w*|ni[nñ]os?|estudiantes?|reducid[ao]|ridotto|ulgowy)\b"
)
_NO_SINGLE_RIDE = re.compile(
    r"\b((day)?pass(es)?|day|daily|week(ly)?|month(ly)?|annual|year(ly)?|season|round ?trip"
    r"|return|group|family|upgrade|bikes?|bicycles?|dogs?|carnet|abonnement|\w*(tages|monats)karte"
    r"|([2-9]|\d\d) (rides?|trips?))\b|^transfer\b"
)


@dataclass(frozen=True)
class Fare:
    """A row of fare_attributes.txt or of fare_products.txt."""

    id: str
    price: float
    currency: str
    name: str = ""
    category: tuple[str, ...] = ()
    """The id and the name of the category of rider, if the fare is for one."""
    is_default: bool | None = None
    """Whether that category is the default one, or None if the feed marks no default."""
    medium: str = ""
    """What the rider pays with, in Fares v2."""
    agency: str = ""
    terms: tuple[str, ...] = ()
    """The method of payment and the transfers allowed, in Fares v1."""

    @property
    def label(self) -> str:
        return f"{self.id} ({self.category[0]})" if self.category else self.id

    @property
    def words(self) -> str:
        return _words(" ".join([self.id, self.name, *self.category]))

    @property
    def is_adult(self) -> bool:
        return bool(self.is_default or _ADULT.search(self.words))

    @property
    def is_single_ride(self) -> bool:
        return not _NO_SINGLE_RIDE.search(_words(f"{self.id} {self.name}"))

    @property
    def is_regular(self) -> bool:
        """Whether it is one ride for a rider without a discount."""
        if self.is_default is not None:
            return self.is_default and self.is_single_ride
        return self.is_single_ride and not _REDUCED.search(self.words)


def _words(text: str) -> str:
    """Part a name into words in small letters: `AdultZone1` gives "adult zone 1"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced.casefold()))


def eligible_fares(fares: Sequence[Fare], wanted: str | None, source: str) -> list[Fare]:
    """Return the regular fares, or those that `wanted` names in a list with commas."""
    if wanted is None:
        if regular := [fare for fare in fares if fare.is_regular]:
            return regular
        if len({fare.label for fare in fares}) == 1:
            return list(fares)
        cause = f"none of {labels(fares)} is a regular adult fare"
        raise InputError(f"{source}: {cause}; {CHOOSE_FARE}{OR_GIVE_VALUES}")
    chosen = []
    for name in wanted.split(","):
        if not (named := _named(fares, name)):
            raise InputError(f"{source}: no fare {quoted(name)}; choose from {labels(fares)}")
        chosen += named
    return chosen


def _named(fares: Sequence[Fare], name: str) -> list[Fare]:
    """Return the fares of this category, else those of this name, else those with this word."""
    key = column_key(name)
    if not key:
        return []
    if named := [fare for fare in fares if key in map(column_key, fare.category)]:
        # A fare without a category is open to every rider.
        named += [fare for fare in fares if not fare.category and fare.is_regular]
    else:
        named = [x for x in fares if key in map(column_key, (x.id, x.name, x.medium, x.label))]
        named = named or [fare for fare in fares if f" {_words(name)} " in f" {fare.words} "]
        named = [fare for fare in named if fare.is_regular] or named
    return [fare for fare in named if fare.is_single_ride] or named


def usual_fare(fares: Sequence[Fare]) -> Fare:
    """Choose among the fares that one rule allows: the cheapest, of the adult ones if any.

    Nobody would pay the higher of two fares on the same terms if the lower were open to all. So in
    Fares v1, which has no categories, the lower one is taken for a discount.
    """
    fares = [fare for fare in fares if fare.is_adult] or fares
    if fares[0].terms and not fares[0].is_adult:
        fares = list({x.terms: x for x in sorted(fares, key=lambda x: x.price)}.values())
    return min(fares, key=lambda fare: fare.price)


def labels(fares: Iterable[Fare]) -> str:
    return listed(list(dict.fromkeys(fare.label for fare in fares)))
