"""Draws simulations. Matplotlib is an optional extra."""

import io
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from itempricing._io.write.atomic import check_writable, replacing
from itempricing.online._simulate import Simulation

_SUFFIXES = (".png", ".svg", ".pdf")


def check_plot_path(path: Path) -> None:
    """Raise now what would stop the plot after a long replay."""
    if path.suffix.lower() not in _SUFFIXES:
        raise ValueError(f"{path}: a plot's name must end in one of {', '.join(_SUFFIXES)}")
    if find_spec("matplotlib") is None:
        raise ValueError("a plot needs matplotlib: pip install 'itempricing[plot]'")
    check_writable(path)


def write_plot(path: Path, runs: Sequence[Simulation]) -> None:
    """Draw the profit and the regret so far, for simulations on the same customers."""
    from matplotlib.figure import Figure  # Without pyplot, no display is needed.

    figure = Figure(figsize=(10, 4), layout="constrained")
    profit_axes = figure.add_subplot(121)
    regret_axes = figure.add_subplot(122)
    profit_axes.plot(runs[0].times, runs[0].hindsight_profits, "k--", label="hindsight")
    for run in runs:
        profit_axes.plot(run.times, run.profits, label=run.learner.method)
        regret_axes.plot(run.times, run.hindsight_profits - run.profits)
    for axes, title in ((profit_axes, "Profit so far"), (regret_axes, "Regret so far")):
        axes.set(title=title, xlabel="Customers")
        axes.ticklabel_format(scilimits=(-3, 4))
        axes.grid(alpha=0.3)
    profit_axes.legend()
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix.lower()[1:], dpi=150)
    with replacing(path) as file:
        file.buffer.write(image.getvalue())
