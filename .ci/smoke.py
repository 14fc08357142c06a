"""Run an installed package's main jobs, with only its required dependencies.

Run it from a folder that holds `examples`. An argument names the best vector path to expect.
"""

import json
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import itempricing as ip
from itempricing import _core

if len(sys.argv) > 1:
    assert _core.vector_paths()[-1] == sys.argv[1], _core.vector_paths()

computers = ip.Market([({"pc", "monitor"}, 900), ({"monitor"}, 200, 3)])
result = ip.solve(computers)
assert (result.profit, result.status) == (1500, "optimal"), result
assert ip.online.simulate(computers, customers=500).profit > 0


def command(*words: object) -> dict[str, object]:
    program = Path(sysconfig.get_path("scripts"), "itempricing")
    return json.loads(subprocess.check_output([program, *map(str, words), "--json"]))


with tempfile.TemporaryDirectory() as folder:
    prices = Path(folder, "prices.csv")
    solved = command("solve", "examples/shop.csv", "-o", prices)
    assert solved["status"] == "optimal", solved
    assert solved["profit"] == command("evaluate", "examples/shop.csv", prices)["profit"]
    assert solved["profit"] == ip.solve(ip.read("examples/shop.csv")).profit

print(f"{Path(ip.__file__).parent} works with {', '.join(_core.vector_paths())}")
