"""The models of docs/models.md, each with simulated data."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
from scipy import ndimage

from pdbench import Problem, datasets

NAMES = ("zoom", "tgv", "mri", "cartoon", "low_rank", "flow", "segment", "pursuit")


@cache
def models() -> dict[str, Callable[..., Problem]]:
    """As the page defines them."""
    page = (Path(__file__).parents[1] / "docs" / "models.md").read_text("utf-8")
    names: dict = {}
    for block in re.findall(r"^```python\n(.*?)^```", page, re.M | re.S)[: 1 + len(NAMES)]:
        exec(block.split("\n\n\n")[0], names)
    return {name: names[name] for name in NAMES}


def data_for(name: str, side: int, picture: str = "cameraman") -> tuple[np.ndarray, ...]:
    rng, shape = np.random.default_rng(0), (side, side)
    image, noise = datasets.load_image(picture, shape=shape), rng.standard_normal(shape)
    rows, columns = np.indices(shape) / side
    match name:
        case "zoom":
            return (image.reshape(side // 2, 2, side // 2, 2).mean(axis=(1, 3)),)
        case "tgv" | "segment":
            return (image + 0.08 * noise,)
        case "mri":
            from_centre = np.hypot(*np.meshgrid(*[np.fft.fftfreq(side)] * 2))
            mask = rng.random(shape) < 0.11 / (from_centre + 0.02)
            return np.fft.fft2(image * np.exp(1j * rows) + 0.01 * noise, norm="ortho")[mask], mask
        case "cartoon":
            return (image + 0.1 * np.sin(side * (rows + 2 * columns)) * (columns > rows),)
        case "low_rank":
            plaid = (image[:, :3] + image[:, -3:]) @ rng.random((3, side)) / 6
            return (plaid + (rng.random(shape) < 0.08) * rng.uniform(-0.5, 0.5, shape),)
        case "flow":
            before = ndimage.gaussian_filter(image, 1) + ndimage.gaussian_filter(noise, 1.5) / 2
            inside = np.hypot(rows - 0.5, columns - 0.5) < 0.3
            sources = side * rows - 0.4 * inside, side * columns + 0.3 * ~inside
            return before, ndimage.map_coordinates(before, sources, mode="nearest")
    mask = rng.random(shape) < 0.5
    return (image + 0.03 * noise)[mask], mask


def problem_for(name: str, side: int, picture: str = "cameraman") -> Problem:
    return models()[name](*data_for(name, side, picture))
