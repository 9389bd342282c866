"""Draws the pictures of pictures.md, from what `pdbench solve` writes.

In this folder, run `python draw_pictures.py`, with the tooth and the bead in PDBENCH_DATA.
"""

import os
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image
from scipy import ndimage
from skimage import data
from skimage.transform import iradon

from pdbench._cli import app
from pdbench._reporting.canvas import panels

DOCS, DATA = Path(__file__).resolve().parent, Path(os.environ["PDBENCH_DATA"]).resolve()


def solved(problem: str, image: np.ndarray, flags: str) -> np.ndarray:
    tifffile.imwrite("given.tif", image)
    app(["solve", problem, "given.tif", *flags.split(), "-o", "x.tif"], standalone_mode=False)
    return tifffile.imread("x.tif")


def draw(name: str, shown: dict[str, np.ndarray], white: float | None = None) -> None:
    height, width = next(iter(shown.values())).shape[:2]
    with panels(Path("drawn.png"), "", 1, len(shown), (2.4, 0.3 + 2.3 * height / width)) as (row,):
        for axes, (caption, image) in zip(row, shown.items(), strict=True):
            axes.imshow(image, cmap="gray", vmin=0, vmax=white, interpolation="nearest")
            axes.set_title(caption)
            axes.set_axis_off()
    drawn = Image.open("drawn.png").convert("RGB")
    drawn = drawn.resize((680, 680 * drawn.height // drawn.width))
    drawn.save(DOCS / f"{name}.jpg", quality=90)


def denoise() -> None:
    photo, close_up = data.astronaut(), np.s_[80:170, 180:290]
    clean = solved("tv-l2", photo, "--lambda auto --join-channels")
    draw("denoise", {"scanned film": photo[close_up], "tv-l2": clean[close_up]})


def deblur() -> None:
    np.save("line.npy", np.pad(np.ones((1, 37)), 1))
    photo, close_up = data.clock(), np.s_[80:220, 110:310]
    sharp = solved("deblur", photo, "--psf line.npy")
    draw("deblur", {"a moving camera": photo[close_up], "deblur": sharp[close_up]}, 255)


def bead() -> None:
    stack = tifffile.imread(DATA / "bead/data.tif")
    flags = f"--psf {DATA / 'bead/kernel.tif'} --border mirror --tol 1e-3"
    sharp, middle = solved("deblur", stack, flags), np.s_[:, stack.shape[1] // 2]
    draw("bead", {"widefield, from the side": stack[middle], "deblur": sharp[middle]})


def inpaint() -> None:
    photo = data.rocket()[40:340, 120:520]
    grey = photo.mean(axis=2)
    towers = np.abs(grey - ndimage.median_filter(grey, 9)) > 6
    towers[:, 170:235] = False
    Image.fromarray(ndimage.binary_dilation(towers, iterations=2)).save("holes.png")
    filled = solved("inpaint", photo, "--mask holes.png --join-channels")
    draw("inpaint", {"photograph": photo, "inpaint": filled})


def tomography() -> None:
    sinogram, close_up = tifffile.imread(DATA / "tooth_sinogram.tif"), np.s_[150:500, 170:490]
    section = solved("tomography", sinogram, "--angles 0:180 --tol 1e-3")
    centred = ndimage.shift(sinogram, (0, 320 - 295.5), mode="nearest")
    filtered = iradon(centred.T, np.linspace(0, 180, len(sinogram), endpoint=False))
    shown = {"filtered back-projection": filtered[close_up], "tomography": section[close_up]}
    draw("tomography", shown, np.quantile(filtered, 0.9995))


with tempfile.TemporaryDirectory() as folder, chdir(folder):
    for example in (denoise, deblur, bead, inpaint, tomography):
        example()
