"""Noise as cameras and files leave it. Each kind gives the truth, and the truth with such noise."""

import io

import numpy as np
from PIL import Image
from scipy import ndimage
from skimage.transform import resize


def white(truth, deviation, rng):
    return truth, rng.normal(truth, deviation)


def smeared(truth, deviation, rng):
    """Correlated over two pixels."""
    noise = ndimage.gaussian_filter(rng.standard_normal(truth.shape), 0.8)
    return truth, truth + deviation * noise / noise.std()


def demosaiced(truth, deviation, rng):
    """The luma of a Bayer sensor, whose missing colours are interpolated."""
    rows, columns = np.indices(truth.shape) % 2
    tent, cross = (
        np.outer([1, 2, 1], [1, 2, 1]) / 4,
        np.array([[0, 1, 0], [1, 4, 1], [0, 1, 0]]) / 4,
    )
    sites = (0.21, rows + columns == 0, tent), (0.72, rows != columns, cross)
    sites += ((0.07, rows + columns == 2, tent),)

    def luma(raw):
        return sum(share * ndimage.convolve(raw * at, k, mode="mirror") for share, at, k in sites)

    return luma(truth), luma(rng.normal(truth, 1.6 * deviation))


def resized(truth, deviation, rng):
    """Enlarged by a half, after the noise came."""
    small = resize(truth, [2 * n // 3 for n in truth.shape])
    return tuple(resize(each, truth.shape, order=3) for each in white(small, deviation, rng))


def saved_as_jpeg(truth, deviation, rng):
    pixels = np.rint(255 * rng.normal(truth, deviation).clip(0, 1)).astype(np.uint8)
    Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=70)
    return truth, np.asarray(Image.open(file)) / 255


def growing(truth, deviation, rng):
    """With the light, as that of photons does."""
    photons = truth.mean() / deviation**2
    return truth, rng.poisson(photons * truth.clip(0)) / photons


def growing_and_demosaiced(truth, deviation, rng):
    clean, noisy = demosaiced(truth, deviation, rng)
    return clean, clean + (noisy - clean) * np.sqrt(clean.clip(0) / clean.mean())


KINDS = smeared, demosaiced, resized, saved_as_jpeg, growing, growing_and_demosaiced
