"""The tuned numbers of the search for the prices nearest the usual ones."""

from dataclasses import dataclass


@dataclass(frozen=True)
class NearestParams:
    """How hard the nearest prices are sought. None of these can cost profit."""

    max_entries: int = 20_000_000
    """A market with more bundle entries is left as it is, since it would take too much memory."""
    step_work: float = 1e8
    """The entries that one step may read. More lets a badly conditioned market converge."""
    min_passes: int = 20
    """The passes over all entries that a step gets however large the market is."""
    max_passes: int = 4000
    """The most passes that a step gets however small the market is."""
    small_core: int = 100_000
    """A core with more entries, and with more bundles than items, is taken to be rigid."""
    weight_without_usual: float = 100
    """An item with no usual price has this many times the largest weight, so it moves first."""
    min_weight: float = 1e-3
    """The least weight, as a share of the mean. It lets an item that is usually free move."""
    pack_multiple: int = 3600
    """A multiple of most pack sizes. A larger one covers more sizes, and makes moves coarser."""


PARAMS = NearestParams()
