"""A column's cells and the user's word on its role are never read as something else."""

import pyarrow as pa
import pytest

import itempricing as ip
from itempricing._io.formats.frames import frame_table
from itempricing._io.layouts.links import link_network


def ends(direction):
    links = {"from": ["A"], "to": ["B"], "cost": [1], "item": ["t"], "direction": [direction]}
    found = link_network(frame_table(pa.table(links)), {}, False, None).links
    return [
        found.places[a] + found.places[b] for a, b in zip(found.tails, found.heads, strict=True)
    ]


@pytest.mark.parametrize(
    "cell", ["<-", "<--", "(reverse)", "\N{MINUS SIGN}1", "- 1", "\N{LEFTWARDS ARROW}"]
)
def test_a_link_may_lead_back(cell):
    assert ends(cell) == ["BA"]


def test_arrows_lead_where_they_point():
    assert (ends("->"), ends("<->"), ends("+1")) == (["AB"], ["AB", "BA"], ["AB"])


@pytest.mark.parametrize("cell", ["?", "(closed)", "(1)", "-2"])
def test_an_unknown_direction_is_refused(cell):
    with pytest.raises(ip.InputError, match="is not a direction"):
        ends(cell)


def test_no_count_means_that_a_weight_is_none():
    options = pa.table({"choice_set": [1], "item": ["a"], "value": [2], "weight": [5]})
    with pytest.warns(UserWarning, match="ignored 'weight'"):
        market = ip.Market.from_frame(options, columns={"count": "none"})
    assert market.counts.tolist() == [1]
