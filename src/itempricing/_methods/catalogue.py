"""What each method needs and guarantees, for users. The manual's table is made from this."""

from dataclasses import dataclass

from itempricing._methods.registry import METHODS, kinds_of


@dataclass(frozen=True)
class MethodInfo:
    """A method of `solve`.

    There are n items, m rows and N units wanted in all, a bundle has at most k different items, and
    H(N) = 1 + 1/2 + ... + 1/N.

    Attributes
    ----------
    name : str
        What `solve` takes as its `method`.
    kinds : tuple of str
        What customers may have: ``"bundles"``, one each; ``"choices"``; or ``"routes"``.
    needs : str
        What else the market must be.
    guarantee : str
        The optimum is at most this many times the profit. `Result.guarantee` is that of one run.
    cost : str
        How its time grows.
    source : str
        The section of Balcan and Blum, or another source. It is empty for the package's own.
    """

    name: str
    kinds: tuple[str, ...]
    needs: str
    guarantee: str
    cost: str
    source: str


_ANY = "any market"
_SORTS = "a sort per item"
_GURUSWAMI = "Guruswami et al."
# Each entry gives the method's needs, guarantee, cost and source, as in `MethodInfo`.
_FACTS = {
    "auto": (_ANY, "the best of what it ran", "as given", ""),
    "search": (_ANY, "that of single-price", "as given", ""),
    "exact": ("small components, or a limit", "1", "exponential at worst", ""),
    "single-price": (_ANY, "H(N), about ln N", "one sort", f"§1, {_GURUSWAMI}"),
    "reserve-price": ("one item in each option", "H(N), about ln N", "one sort", _GURUSWAMI),
    "single-item": (_ANY, "n; exact for one item", _SORTS, "§1"),
    "bipartite": ("a bipartite graph, loops allowed", "2", _SORTS, "§3"),
    "partition": (
        _ANY,
        "k/(1 - 1/k)^(k - 1): 4 on graphs, under e·k",
        f"{_SORTS} and trial",
        "§3, §4",
    ),
    "partition-derandomized": (
        _ANY,
        "4 on graphs, else about 4(k - 1)",
        "a trial per point",
        "§3.1",
    ),
    "partition-small-bias": (
        "small k",
        "about e·k/(1 - ε)",
        "exponential in k",
        "§4.1, Even et al.",
    ),
    "common-endpoint": ("one chain of nested bundles", "1", "O(m log m)", f"§5, {_GURUSWAMI}"),
    "rooted-tree": ("paths from one root", "1", "about rows times depth", _GURUSWAMI),
    "highway": ("intervals", "2(⌊log₂ n⌋ + 1)", "O(m log m)", "§5, Theorem 3"),
    "highway-lengths": ("intervals with lengths within a factor c", "4c", "O(c·m log m)", "§5.1"),
    "highway-exact": (
        "short intervals, with values up to h increments",
        "1",
        "(h + 1)^k per item",
        f"§5, {_GURUSWAMI}",
    ),
    "tollbooth": (
        "intervals, or a network that is a tree with an item for each tolled stretch",
        "4⌊log₂(n + 1)⌋",
        "about rows times depth",
        "Theorem 3, split at centroids",
    ),
    "hierarchy": (
        "bundles that are nested or disjoint",
        "1, or 1/(1 - ε)",
        "pseudo-polynomial, or polynomial in 1/ε",
        "§6, Theorem 4",
    ),
}


def methods() -> dict[str, MethodInfo]:
    """Return the methods of `solve` by name, each with what it needs and guarantees."""
    return {name: MethodInfo(name, kinds_of(name), *_FACTS[name]) for name in METHODS}
