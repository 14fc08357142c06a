"""`fit_demand` beside R's bayesm, on bayesm's own survey of cameras and with one thread each.

Both fit a hierarchical Bayes logit to each respondent's first 13 tasks, and predict the other 3.
bayesm takes random-walk steps, and so needs a longer chain. Debian has it as `r-cran-bayesm`.

pytest benchmarks/test_conjoint.py
"""

import io
import os
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_limits

import itempricing as ip

N_FITTED = 13
SWEEPS = 20_000

EXPORT = """
rows <- lapply(seq_along(camera), function(i) with(camera[[i]], data.frame(
  respondent = i, task = rep(seq_along(y), each = 5), option = 1:5,
  chosen = as.integer(rep(y, each = 5) == 1:5), X, row.names = NULL)))
write.csv(do.call(rbind, rows), row.names = FALSE)
"""
# This prints the mean log-likelihood of the later choices, from the second half of the chain.
FIT = f"""
set.seed(0)
early <- lapply(camera, function(r) list(y = r$y[1:{N_FITTED}], X = r$X[1:{5 * N_FITTED}, ]))
invisible(capture.output(fit <- rhierMnlRwMixture(
  list(p = 5, lgtdata = early), list(ncomp = 1),
  list(R = {SWEEPS}, keep = {SWEEPS // 1000}, nprint = 0))))
cat(mean(sapply(seq_along(camera), function(i) sapply({N_FITTED + 1}:16, function(task) {{
  odds <- exp(camera[[i]]$X[5 * task - 4:0, ] %*% fit$betadraw[i, , 501:1000])
  log(mean(odds[camera[[i]]$y[task], ] / colSums(odds)))
}}))))
"""


def run_r(script):
    command = ["Rscript", "-e", "library(bayesm); data(camera)", "-e", "source(file('stdin'))"]
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.run(command, input=script, env=one_thread, capture_output=True, text=True)


def test_sampler_beside_bayesm(speedup, capsys):
    """Both predict the later choices about as well."""
    if not shutil.which("Rscript") or run_r("").returncode:
        pytest.skip("R or its package bayesm is not installed")
    tasks = pd.read_csv(io.StringIO(run_r(EXPORT).stdout))
    early = tasks[tasks.task <= N_FITTED]
    late = tasks[tasks.task > N_FITTED]
    scores = {}

    def by_itempricing():
        chances = ip.fit_demand(early, threads=1).predict(late.drop(columns="chosen"))
        scores["itempricing"] = np.log(chances[late.chosen == 1]).mean()

    def by_bayesm():
        scores["bayesm"] = float(run_r(FIT).stdout)

    with threadpool_limits(1):
        speedup(by_itempricing, by_bayesm, rounds=1, target=20)
    with capsys.disabled():
        print("\n  log-likelihood:", *(f"{name} {x:.3f}" for name, x in scores.items()), end=" ")
    assert scores["itempricing"] > scores["bayesm"] - 0.02
