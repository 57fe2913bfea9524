"""The cells' figures."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from pvassay.report.figures.canvas import label, named_ticks, new_axes
from pvassay.report.figures.style import BLUE, GREY

_NAMED_BATCHES = 16


def intensity_map(cells: pd.DataFrame) -> Axes:
    """A row for each batch, its modules side by side and a stripe for each cell, from their ranks."""
    batch, module, cell = (cells[f"{level}_rank"].to_numpy(int) for level in ("batch", "module", "cell"))
    grid = np.full((batch.max() + 1, module.max() + 1, cell.max() + 1), np.nan)
    grid[batch, module, cell] = cells.intensity
    batches, modules, _ = grid.shape

    axes = new_axes("Module in its batch", "Batch", height=3.2)
    extent = (-0.5, modules - 0.5, batches - 0.5, -0.5)
    image = axes.imshow(
        grid.reshape(batches, -1), "cividis", aspect="auto", extent=extent, interpolation="nearest"
    )
    axes.vlines(np.arange(modules - 1) + 0.5, -0.5, batches - 0.5, "w", linewidth=2)
    axes.hlines(np.arange(batches - 1) + 0.5, -0.5, modules - 0.5, "w", linewidth=0.6)
    axes.grid(False)
    axes.spines[:].set_visible(False)
    named = cells.drop_duplicates("batch_rank")[:: -(-batches // _NAMED_BATCHES)]
    axes.set_yticks(named.batch_rank.tolist(), [label(name, 10) for name in named.batch])
    named_ticks(axes, [str(number + 1) for number in range(modules)], 12)
    axes.figure.colorbar(image, label="Intensity (as measured)").outline.set_visible(False)
    return axes


def residual_quantiles(quantiles: pd.DataFrame) -> Axes:
    axes = new_axes("Normal quantile (standard deviations)", "Residual (standard deviations)", height=3.2)
    axes.axline((0, 0), slope=1, color=GREY, linewidth=0.9, linestyle="--")
    axes.plot(quantiles.theoretical, quantiles.residual, "o", color=BLUE, ms=2.5)
    return axes
