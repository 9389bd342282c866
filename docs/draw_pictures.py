"""Draws the pictures of pictures.md into the current folder: `python draw_pictures.py`."""

import tempfile
from pathlib import Path

from PIL import Image

from pdbench._cli import app
from pdbench._reporting.canvas import panels
from pdbench._reporting.results import Experiment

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
