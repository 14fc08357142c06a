"""The interface that all online learners share, over every method in the catalog."""

import base64
import hashlib
import json
import math
import os
import pickle
import random
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import itempricing as ip
from itempricing import _core
from itempricing.online import Learner, PostedPriceLearner, load, simulate

DATA = Path(__file__).parents[1] / "data"
ONE_GOOD = ("blum-hartline", "bkrw")
every_learner = pytest.mark.parametrize(
    ("method", "feedback"),
    [(method, model) for method in _core.online_methods(False) for model in ("full", "posted")],
)


def settings_for(method, feedback):
    known = {"max_value": 8, "max_bundle": 2}
    needed = _core.online_methods(feedback == "posted")[method]
    return {"tick": 1} | {name: known[name] for name in needed}


def make(method, feedback, seed=1):
    kind = Learner if feedback == "full" else PostedPriceLearner
    items = ["a"] if method in ONE_GOOD else ["a", 7, "7", "é\n"]
    return kind(items, method, seed=seed, **settings_for(method, feedback))


def customers(learner, count, seed=0):
    """Bundles are prefixes, which every method takes."""
    rng = random.Random(seed)
    items = learner.items
    return [(items[: rng.randint(1, len(items))], rng.randint(1, 8)) for _ in range(count)]


def play(learner, stream):
    """The prices that each customer met."""
    seen = []
    for bundle, value in stream:
        seen.append(learner.prices())
        if isinstance(learner, Learner):
            learner.observe(bundle, value)
        else:
            learner.observe(bundle if learner.quote(bundle) <= value else None)
    return seen


def rewrite(path, change):
    """Change a saved record, and give it a checksum that matches."""
    header, line = path.read_text().splitlines()
    body = json.dumps(change(json.loads(line)))
    path.write_text(
        f"{header.rpartition(' ')[0]} {hashlib.sha256(body.encode()).hexdigest()}\n{body}\n"
    )


@every_learner
def test_prices_do_not_depend_on_the_customer_who_meets_them(method, feedback):
    """Two streams that part at customer t give the same quotes to t, whatever was asked before."""
    stream = customers(make(method, feedback), 200)
    seen = play(make(method, feedback), stream)
    for t in (0, 1, 17, 199):
        learner = make(method, feedback)
        play(learner, stream[:t])
        for bundle, _ in customers(learner, 5, seed=t):
            assert learner.quote(bundle) == sum(seen[t][item] for item in bundle)
        assert play(learner, [(learner.items, 9 - stream[t][1])]) == [seen[t]]


@every_learner
@pytest.mark.parametrize("before", [0, 700])
def test_a_restored_learner_continues_exactly(method, feedback, before, tmp_path):
    learner = make(method, feedback)
    play(learner, customers(learner, before))
    learner.save(tmp_path / "saved")
    copies = [load(tmp_path / "saved")]
    copies += [pickle.loads(pickle.dumps(learner, p)) for p in range(pickle.HIGHEST_PROTOCOL + 1)]
    rest = customers(learner, 500, seed=5)
    expected = play(learner, rest)
    for restored in copies:
        assert (type(restored), restored.method, restored.items) == (
            type(learner),
            method,
            learner.items,
        )
        assert play(restored, rest) == expected
        assert restored._core.state() == learner._core.state()


@every_learner
def test_a_damaged_file_is_refused(method, feedback, tmp_path):
    learner = make(method, feedback)
    path = tmp_path / "saved"
    rng = random.Random(0)
    play(learner, customers(learner, 50))
    learner.save(path)
    whole = path.read_bytes().rstrip()
    for at in [0, 20, 30, len(whole) - 1, *rng.sample(range(len(whole)), 20)]:
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            with pytest.raises(ip.InputError, match="saved"):
                load(path)


@every_learner
def test_a_state_of_the_wrong_length_is_refused_despite_its_checksum(method, feedback, tmp_path):
    learner = make(method, feedback)
    path = tmp_path / "saved"
    play(learner, customers(learner, 50))
    state = learner._core.state()
    for wrong in (state[:-1], state[: len(state) // 2], state + b"\0", b"\xff" * len(state)):
        learner.save(path)
        rewrite(path, lambda r, wrong=wrong: r | {"state": base64.b64encode(wrong).decode()})
        with pytest.raises(ip.InputError, match="damaged"):
            load(path)


@every_learner
def test_a_bad_observation_changes_nothing(method, feedback):
    learner = make(method, feedback)
    play(learner, customers(learner, 20))
    before = pickle.dumps(learner)
    bundles = [[], {}, "a", 3, ["a", "z"], [["a"]], {"a": 0}, {"a": 1.5}, {"a": 2**40}, {"a": "1"}]
    calls = [(bundle,) for bundle in bundles]
    if feedback == "full":
        values = [-1, math.nan, math.inf, 1e13, 10**400, "3", None, True]
        calls = [(b, 1) for b in [*bundles, None]] + [(["a"], value) for value in values]
    for call in calls:
        with pytest.raises(ip.InputError):
            learner.observe(*call)
    assert pickle.dumps(learner) == before


@every_learner
def test_the_replay_earns_what_a_python_loop_does(method, feedback):
    learner = make(method, feedback, seed=3)
    stream = customers(learner, 300)
    totals = [
        (sum(prices[item] for item in bundle), value)
        for prices, (bundle, value) in zip(play(learner, stream), stream, strict=True)
    ]
    market = ip.Market(stream, items=learner.items)
    run = simulate(market, method, feedback=feedback, seed=3, **settings_for(method, feedback))
    assert run.profit == sum(total for total, value in totals if total <= value)
    assert run.learner.prices() == learner.prices()


def test_a_posted_price_learner_cannot_be_told_a_value():
    with pytest.raises(TypeError):
        make("partition", "posted").observe(["a"], 5)


@pytest.mark.parametrize("feedback", ["full", "posted"])
def test_files_of_version_1_still_load(feedback):
    """Each sample is the partition learner after 100 customers."""
    learner = make("partition", feedback)
    old = load(DATA / f"learner_{feedback}_v1.txt")
    play(learner, customers(learner, 100))
    rest = customers(learner, 100, seed=1)
    seen = play(old, rest)
    assert seen == play(learner, rest)
    assert any(any(prices.values()) for prices in seen)


@every_learner
def test_every_kind_of_learner_saved_in_version_1_loads_whole(method, feedback, tmp_path):
    """Each has its own state. The samples are from after 30 customers."""
    sample = DATA / "learners_v1" / f"{method}_{feedback}.txt"
    learner = load(sample)
    posted = json.loads((sample.parent / "prices.json").read_text())[sample.stem]
    assert (learner.method, list(learner.prices().values())) == (method, posted)
    learner.save(tmp_path / "again")
    rest = customers(learner, 30, seed=1)
    assert play(load(tmp_path / "again"), rest) == play(learner, rest)


@pytest.mark.parametrize("name", ["learners_v1/auto_posted_trained.txt", "learner_auto_v2.txt"])
def test_a_saved_auto_learner_keeps_what_it_learned(name, tmp_path):
    """Each met 5,000 customers who value a at 5 to 15, or b at thrice that."""
    learner = load(DATA / name)
    rng = random.Random(1)
    learner.save(tmp_path / "again")
    rest = [([item], rng.uniform(5, 15) * worth) for item, worth in [("a", 1), ("b", 3)] * 100]
    seen = play(learner, rest)
    assert seen == play(load(tmp_path / "again"), rest)
    usual = [statistics.median(prices[item] for prices in seen) for item in "ab"]
    assert usual == pytest.approx([7.5, 22.5], rel=0.3)


def test_other_files_are_refused_by_name(tmp_path):
    path = tmp_path / "file"
    path.write_bytes(pickle.dumps(make("bkrw", "full")))
    with pytest.raises(ip.InputError, match="not a saved learner"):
        load(path)
    path.write_text("itempricing-learner 3 x\n")
    with pytest.raises(ip.InputError, match="format 3: upgrade"):
        load(path)
    for change in (lambda r: [], lambda r: r | {"feedback": 1}, lambda r: r | {"settings": {}}):
        make("bkrw", "full").save(path)
        rewrite(path, change)
        with pytest.raises(ip.InputError, match="damaged"):
            load(path)


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "saved"
    Learner(range(3, 9), "partition", max_bundle=2).save(path)
    odd = Learner([("a", 1)], "blum-hartline")
    with pytest.raises(ip.InputError, match="only str and int"):
        odd.save(path)
    assert pickle.loads(pickle.dumps(odd)).items == (("a", 1),)

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        make("bkrw", "full").save(path)
    assert load(path).items == range(3, 9)
    assert list(tmp_path.iterdir()) == [path]


def test_threads_lose_no_observation():
    """Blum-Hartline's state does not depend on the order, so any interleaving must give it."""
    shared = make("partition", "full")
    alone = make("partition", "full")
    streams = [customers(shared, 2000, seed) for seed in range(4)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda stream: play(shared, stream), streams))
    for stream in streams:
        play(alone, stream)
    assert pickle.dumps(shared) == pickle.dumps(alone) != pickle.dumps(make("partition", "full"))


def test_quotes_are_exact_and_count_quantities():
    learner = Learner(["a", "b"], "partition", max_bundle=1, tick=0.1)
    for _ in range(2000):
        learner.observe({"a"}, 0.1)
        learner.observe({"b": 3}, 0.6)
    assert learner.quote(iter("ab")) == 0.3
    assert learner.quote(["b", "a", "b"]) == learner.quote({"a": 1, "b": 2}) == 0.5


@pytest.mark.parametrize(
    ("method", "settings", "cause"),
    [
        ("best", {}, "unknown learner"),
        ("bkrw", {}, "needs max_value"),
        ("partition", {}, "needs max_bundle"),
        ("bkrw", {"max_value": math.nan}, "max_value must"),
        ("bkrw", {"max_value": 1, "tick": 2}, "tick must not exceed"),
        ("blum-hartline", {"epsilon": 1}, "epsilon must"),
        ("blum-hartline", {"epsilon": 1e-9}, "at least 0.001"),
        ("blum-hartline", {"tick": 1.5e-6}, "tick must"),
        ("blum-hartline", {"memory": 100}, "cannot forget"),
    ],
)
def test_bad_settings_are_named(method, settings, cause):
    with pytest.raises(ValueError, match=cause):
        Learner(["a"], method, **settings)


def test_the_module_is_imported_on_first_use():
    code = "import sys, itempricing as p\n"
    code += "assert 'itempricing.online' not in sys.modules and p.online.load"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
