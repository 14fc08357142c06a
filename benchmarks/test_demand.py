"""`fit_demand` beside glum and pyfixest, each from the same frame to an elasticity for each item.

The peers fit a Poisson regression with effects for item and week, a slope in the log price for each
item, and a promotion. glum has a ridge penalty, and pyfixest has none. `fit_demand` has those terms
too, and also finds regular prices, seasons and substitution, and draws from its posterior.

pytest benchmarks/test_demand.py
"""

import functools

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_limits

import itempricing as ip

N_WEEKS = 104


@functools.cache
def sales(n_items):
    """A table that was drawn from the peers' own model, and its true elasticities."""
    rng = np.random.default_rng(0)
    shape = N_WEEKS, n_items
    elasticities = 2.5 * rng.lognormal(0, 0.3, n_items)
    ratios = 1 - (rng.random(shape) < 0.15) * rng.choice([0.1, 0.2, 0.3], shape)
    featured = rng.random(shape) < 0.05
    levels = rng.lognormal(4, 0.6, n_items) * rng.lognormal(0, 0.15, (N_WEEKS, 1))
    week, item = np.indices(shape).reshape(2, -1)
    table = {
        "week": week + 1,
        "item": np.char.add("item", np.char.zfill(item.astype(str), 5)),
        "price": 10 * ratios.ravel(),
        "units": rng.poisson(levels * ratios**-elasticities * 1.5**featured).ravel(),
        "featured": featured.ravel().astype(int),
    }
    return pd.DataFrame(table), elasticities


def by_itempricing(table):
    estimates = ip.fit_demand(table, threads=1).elasticities
    return np.array([estimates[item].estimate for item in sorted(estimates)])


def by_glum(table):
    """The slopes are a common one, and each item's difference from it, which the ridge shrinks."""
    import tabmat
    from glum import GeneralizedLinearRegressor
    from scipy.sparse import csc_matrix

    items = pd.Categorical(table.item)
    n_items = len(items.categories)
    log_price = np.log(table.price.to_numpy() / 10)
    slopes = csc_matrix((log_price, (np.arange(len(table)), items.codes)))
    slopes.eliminate_zeros()
    blocks = [
        tabmat.SparseMatrix(slopes),
        tabmat.DenseMatrix(np.column_stack([log_price, table.featured])),
        tabmat.CategoricalMatrix(items),
        tabmat.CategoricalMatrix(pd.Categorical(table.week)),
    ]
    penalties = np.r_[np.ones(n_items), np.full(2 + n_items + N_WEEKS, 1e-3)]
    model = GeneralizedLinearRegressor(
        family="poisson", alpha=1 / len(table), l1_ratio=0, P2=penalties
    )
    coefficients = model.fit(tabmat.SplitMatrix(blocks), table.units).coef_
    return -(coefficients[:n_items] + coefficients[n_items])


def by_pyfixest(table):
    import pyfixest

    table = table.assign(log_price=np.log(table.price / 10))
    model = pyfixest.fepois("units ~ i(item, log_price) + featured | item + week", table, "iid")
    return -model.coef().drop("featured").sort_index().to_numpy()


@pytest.mark.filterwarnings("ignore")  # The peers warn of their own dependencies.
@pytest.mark.parametrize(
    ("peer", "n_items"),
    [(by_glum, 30), (by_glum, 300), (by_glum, 1000), (by_pyfixest, 30), (by_pyfixest, 300)],
)
def test_fit_beside_a_glm_library(speedup, peer, n_items):
    """Both find the true elasticities, with one thread each."""
    table, truth = sales(n_items)
    for fit in by_itempricing, peer:
        assert np.median(np.abs(fit(table) / truth - 1)) < 0.1
    with threadpool_limits(1):
        speedup(lambda: by_itempricing(table), lambda: peer(table), rounds=1, target=1)
