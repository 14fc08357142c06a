"""A saved learner that was changed and given a new checksum is refused, or it works."""

import base64
import contextlib
import math
import random
import struct

from fuzzing import SCALE, damaged
from test_learners import customers, every_learner, make, play, rewrite

import itempricing as ip

NUMBERS = [
    *(struct.pack("<q", n) for n in (0, 1, 5, -1, 2**31, 2**62, 2**63 - 1, -(2**63))),
    *(struct.pack("<i", n) for n in (0, 4, -1, 2**31 - 1, -(2**31))),
    *(struct.pack("<d", x) for x in (-1, 5e-324, 1e300, -1e300, math.inf, -math.inf, math.nan)),
]
FIELDS = [None, True, 0, -1, 3, 0.5, 1e-300, 1e300, 10**30, "", "auto", [], [[]], {}, {"range": []}]


def with_damaged_state(record, rng):
    state = base64.b64decode(record["state"])
    if rng.random() < 0.2:
        state = damaged(state, rng, NUMBERS)
    else:  # The length stays right, so that the checks behind that one are reached.
        number = rng.choice(NUMBERS)
        near = rng.choice([64, 512, len(state)])
        at = rng.randrange(0, min(near, len(state) - len(number) + 1), 4)
        at = rng.choice([at, len(state) - len(number) - at])
        state = state[:at] + number + state[at + len(number) :]
    return record | {"state": base64.b64encode(state).decode()}


def with_damaged_field(record, rng):
    holder = rng.choice([record, record["settings"]])
    holder[rng.choice(list(holder))] = rng.choice(FIELDS)
    return record if rng.random() < 0.9 else rng.choice(FIELDS)


@every_learner
def test_a_forged_file_is_refused_or_gives_a_learner_with_usable_prices(method, feedback, tmp_path):
    learner = make(method, feedback)
    path = tmp_path / "saved"
    refused = played = 0
    play(learner, customers(learner, 300))
    learner.save(path)
    whole = path.read_bytes()
    for seed in range(40 * SCALE):
        rng = random.Random(seed)
        path.write_bytes(whole)
        change = with_damaged_state if seed % 4 else with_damaged_field
        rewrite(path, lambda record, change=change, rng=rng: change(record, rng))
        try:
            loaded = ip.online.load(path)
        except ip.InputError:
            refused += 1
            continue
        with contextlib.suppress(ip.InputError):
            for prices in play(loaded, customers(loaded, 100, seed)):
                assert all(0 <= price < math.inf for price in prices.values()), seed
            played += 1
    assert refused
    assert played
