"""Draws the manual's pictures. In this folder, run `PYTHONPATH=.. python draw_pictures.py`."""

import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

import pdbench
from benchmarks.scenes import NAMES, data_for, models
from pdbench._cli import app
from pdbench._reporting.canvas import panels
from pdbench._reporting.results import Experiment
from pdbench.operators import Fourier, Gradient, Restriction, Wavelet

SPECS = {
    "denoise": (
        "tv-l2, lambda: auto",
        "chelsea, shape: [150, 225], join_channels: true, noise: 0.1",
    ),
    "deblur": ("deblur", "cameraman, blur: 1.5, noise: 0.003"),
    "inpaint": ("inpaint", "coffee, shape: [150, 225], join_channels: true, holes: 0.7"),
    "tomography": ("tomography", "shepp_logan_phantom, shape: [160, 160], views: 40, noise: 0.01"),
}

with tempfile.TemporaryDirectory() as folder:
    for name, (problem, dataset) in SPECS.items():
        spec = Path(folder, f"{name}.yaml")
        spec.write_text(
            f"problem: {{name: {problem}}}\ndataset: {{name: {dataset}}}\n"
            "label: result\nstop: {tol: 1e-3}",
            "utf-8",
        )
        app(["run", str(spec), "--results", folder], standalone_mode=False)
        experiment, path = Experiment(Path(folder), name), Path(f"{name}.png")
        with panels(path, "", 1, 2, size=(2.2, 2.4)) as (row,):
            for axes, (caption, file) in zip(
                row, experiment.pictures(experiment.runs), strict=True
            ):
                axes.imshow(Image.open(file), cmap="gray", vmin=0, vmax=255)
                axes.set_title(caption)
                axes.set_axis_off()
        drawn = Image.open(path).convert("RGB")
        drawn = drawn.resize((640, 640 * drawn.height // drawn.width))
        small = (
            drawn.quantize(method=Image.Quantize.MAXCOVERAGE)
            if "join" in dataset
            else drawn.convert("L")
        )
        small.save(path, optimize=True)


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
