"""The methods of `solve`, by name. docs/architecture.md says how to add one."""

from itempricing._methods.auto import auto, exact
from itempricing._methods.paper.bipartite import bipartite
from itempricing._methods.paper.common_endpoint import common_endpoint
from itempricing._methods.paper.derandomized import partition_derandomized, partition_small_bias
from itempricing._methods.paper.hierarchy import hierarchy
from itempricing._methods.paper.highway import highway, highway_lengths
from itempricing._methods.paper.partition import partition
from itempricing._methods.paper.rooted_tree import rooted_tree
from itempricing._methods.paper.short_paths import highway_exact
from itempricing._methods.paper.single_item import single_item
from itempricing._methods.paper.single_price import single_price
from itempricing._methods.search.portfolio import search
from itempricing._problem.run import Method

METHODS: dict[str, Method] = {
    "auto": auto,
    "single-price": single_price,
    "single-item": single_item,
    "bipartite": bipartite,
    "partition": partition,
    "partition-derandomized": partition_derandomized,
    "partition-small-bias": partition_small_bias,
    "hierarchy": hierarchy,
    "common-endpoint": common_endpoint,
    "rooted-tree": rooted_tree,
    "highway": highway,
    "highway-lengths": highway_lengths,
    "highway-exact": highway_exact,
    "search": search,
    "exact": exact,
}

# These seek the most profit by any means. The others each run one algorithm, and nothing besides.
GENERAL_METHODS = "auto", "search", "exact"
