"""Draws the pictures of models.md. In this folder, run `PYTHONPATH=.. python draw_models.py`."""

from pathlib import Path

import numpy as np
from PIL import Image

import pdbench
from benchmarks.scenes import NAMES, data_for, models
from pdbench._reporting.canvas import panels
from pdbench.operators import Fourier, Gradient, Restriction, Wavelet


def before_and_after(name: str) -> dict[str, np.ndarray]:
    data = data_for(name, 160)
    x = pdbench.solve(models()[name](*data), tol=1e-3).x
    match name:
        case "zoom":
            return {"coarse": data[0], "zoomed": x}
        case "tgv":
            return {"noisy": data[0], "u": x["u"]}
        case "mri":
            return {
                "zeros for the rest": abs((Restriction(data[1]) @ Fourier(x.shape)).T @ data[0]),
                "x": abs(x),
            }
        case "cartoon":
            return {
                "picture": data[0],
                "u": x["u"],
                "Gᵀp": 0.5 + Gradient(data[0].shape).T @ x["p"],
            }
        case "low_rank":
            return {"matrix": data[0], "low": x["low"], "sparse": 0.5 + x["sparse"]}
        case "flow":
            return {"before": data[0], "down": 0.5 + x[0], "across": 0.5 + x[1]}
        case "segment":
            return {"noisy": data[0], "the largest share": x.argmax(axis=0) / 2}
    return {"known pixels": Restriction(data[1]).T @ data[0], "Wᵀx": Wavelet(x.shape, "sym4").T @ x}


Path("models").mkdir(exist_ok=True)
for name in NAMES:
    shown, path = before_and_after(name), Path("models", f"{name}.png")
    with panels(path, "", 1, len(shown), size=(2.2, 2.4)) as (row,):
        for axes, (caption, image) in zip(row, shown.items(), strict=True):
            axes.imshow(image, cmap="gray", vmin=0, vmax=1, interpolation="nearest")
            axes.set_title(caption)
            axes.set_axis_off()
    drawn, width = Image.open(path).convert("L"), 240 * len(shown)
    drawn.resize((width, width * drawn.height // drawn.width)).save(path, optimize=True)
