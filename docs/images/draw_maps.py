"""Draws maps.png from the streams that the genetic algorithm uses."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from pbap.solvers.genetic.maps import source_of
from pbap.solvers.genetic.settings import MAPS, SOURCES, Settings
from pbap.solvers.genetic.source import BLOCK, refill


def main() -> None:
    figure = Figure(figsize=(9, 6), layout="constrained")
    panels = figure.subplots(3, 4, sharey=True).ravel()
    for kind, name in enumerate(SOURCES + MAPS):
        source, values = source_of(Settings(source=kind), seed=0), np.empty((1000, BLOCK))
        for row in values:
            refill(source)
            row[:] = source.block / 2**32
        panels[kind].hist(values.ravel(), bins=50, range=(0, 1), density=True, color="#35618f")
        panels[kind].axhline(1, color="black", linestyle=":", linewidth=1)
        panels[kind].set(title=name, xlim=(0, 1), xticks=(0, 0.5, 1))
    panels[-1].remove()
    figure.supxlabel("z")
    figure.supylabel("density")
    figure.savefig(Path(__file__).with_name("maps.png"), dpi=110)


if __name__ == "__main__":
    main()
