"""A solve that is spread over other processes gives what it gives here."""

import logging
import multiprocessing
import os
import signal
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from oracles import random_rows

import itempricing as ip
from itempricing import generators


def many_components():
    parts = (random_rows(seed, 6, 14, top=500) for seed in range(60))
    return ip.Market(
        [({(k, i): 1 for i in b}, v, c) for k, part in enumerate(parts) for b, v, c in part]
    )


MARKETS = {"one component": lambda: generators.smbpp(120, 40), "many": many_components}


def solved(market, **options):
    """With enough work for a few rounds of children, or for a few pieces."""
    iterations = 60 if market.n_items <= 40 else 300
    return ip.solve(market, "search", iterations=iterations, seed=3, **options)


class Recording(Executor):
    """One worker in this process, which notes what it is sent and may lose tasks."""

    def __init__(self, loses_every=0):
        self.parcels, self.loses_every = [], loses_every

    def submit(self, function, key, parcel, *rest):
        self.parcels.append(parcel)
        future = Future()
        if self.loses_every and len(self.parcels) % self.loses_every == 0:
            future.set_exception(ConnectionError("gone"))
        else:
            future.set_result(function(key, parcel, *rest))
        return future


@pytest.fixture(scope="module")
def dask_client():
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        # Even with no dashboard Dask serves HTTP, on a fixed port that parallel tests race for.
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with (
        distributed.LocalCluster(silence_logs=logging.CRITICAL, **options) as cluster,
        cluster.get_client() as client,
    ):
        yield client


@pytest.mark.parametrize("name", MARKETS)
def test_a_process_pool_gives_the_local_result(name):
    market = MARKETS[name]()
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert solved(market, executor=pool).prices == solved(market).prices


def test_a_worker_that_has_the_market_is_not_sent_it_again():
    executor = Recording()
    solved(generators.smbpp(120, 40), executor=executor)
    assert len(executor.parcels) > 10
    assert sum(parcel is not None for parcel in executor.parcels) == 1


def test_a_lost_task_is_done_here():
    market = generators.smbpp(120, 40)
    with pytest.warns(RuntimeWarning, match="lost a task"):
        assert solved(market, executor=Recording(loses_every=4)).prices == solved(market).prices


def test_what_is_no_executor_is_refused():
    with pytest.raises(TypeError, match="Executor"):
        ip.solve(ip.Market([]), executor=4)


def test_an_executor_that_is_shut_down_is_refused():
    with ThreadPoolExecutor(1) as pool:
        pass
    with pytest.raises(RuntimeError, match=r"takes no tasks .*shutdown"):
        solved(generators.smbpp(120, 40), executor=pool)


def second_client(client):
    return type(client)(client.scheduler.address, set_as_default=False)


def test_a_closed_dask_client_is_refused(dask_client):
    with second_client(dask_client) as client:
        executor = client.get_executor()
    for closed in client, executor:
        with pytest.raises(RuntimeError, match="client is closed"):
            solved(ip.Market([]), executor=closed)


@pytest.mark.parametrize("kind", ["pool", "dask"])
def test_an_executor_that_ends_in_mid_solve_loses_nothing(dask_client, monkeypatch, kind):
    owner = second_client(dask_client) if kind == "dask" else ThreadPoolExecutor(1)
    executor, end = (
        (owner.get_executor(), owner.close) if kind == "dask" else (owner, owner.shutdown)
    )
    market, submit = generators.smbpp(120, 40), executor.submit
    monkeypatch.setattr(executor, "submit", lambda *a: (submit(*a), end())[0])
    with pytest.warns(RuntimeWarning, match="lost a task"):
        assert solved(market, executor=executor).prices == solved(market).prices


def test_a_time_limit_does_not_wait_for_busy_dask_workers(dask_client, tmp_path):
    """The workers answer nothing until the solve has returned."""

    def block():
        (tmp_path / f"busy {os.getpid()}").touch()
        for _ in range(3000):
            if (tmp_path / "solved").exists():
                return True
            time.sleep(0.01)
        return False

    market = generators.smbpp(120, 40)
    with ThreadPoolExecutor(1) as pool:
        released = pool.submit(dask_client.run, block)
        while len(list(tmp_path.iterdir())) < 2 and not released.done():
            time.sleep(0.01)
        result = ip.solve(market, "search", time_limit=0.5, executor=dask_client)
        (tmp_path / "solved").touch()
        assert list(released.result().values()) == [True, True]
    assert result.profit == ip.profit(market, result.prices) > 0


def test_dask_workers_that_miss_the_broadcast_give_the_local_result(dask_client, monkeypatch):
    def late(*args, **options):
        raise TimeoutError

    monkeypatch.setattr(dask_client, "run", late)
    market = generators.smbpp(120, 40)
    assert solved(market, executor=dask_client).prices == solved(market).prices


@pytest.mark.parametrize("name", MARKETS)
def test_dask_gives_the_local_result(dask_client, name):
    market = MARKETS[name]()
    assert solved(market, executor=dask_client.get_executor()).prices == solved(market).prices


def test_dask_sends_the_market_once_to_each_worker(dask_client, monkeypatch):
    executor, broadcasts, parcels = dask_client.get_executor(), [], []
    run, submit = dask_client.run, executor.submit
    monkeypatch.setattr(dask_client, "run", lambda *a, **k: broadcasts.append(run(*a, **k)))
    monkeypatch.setattr(executor, "submit", lambda *a: parcels.append(a[2]) or submit(*a))
    solved(generators.smbpp(120, 40), executor=executor)
    assert [len(workers) for workers in broadcasts] == [2]
    assert len(parcels) > 10
    assert not any(parcels)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.filterwarnings("ignore:the executor lost a task")
def test_killing_a_dask_worker_loses_nothing(dask_client):
    """Dask gives a task up if its worker dies as the result is fetched. It is then redone here."""
    market, victims = generators.smbpp(120, 40), list(dask_client.run(os.getpid).values())[:1]

    def kill_one(progress):
        if progress.phase == "search" and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    result = solved(market, executor=dask_client.get_executor(), callback=kill_one)
    assert not victims
    assert result.prices == solved(market).prices
