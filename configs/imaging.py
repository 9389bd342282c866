"""The problems of `imaging.yaml`: ½‖Bx − b‖² + λ TV(x), where b is B of a picture, plus noise.

B is scaled so that a flat picture keeps its root mean square, which `noise` and λ refer to. With
`unit`, B and b are multiplied by that and the weight is divided by its square: the same problem.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator
from skimage.draw import disk

from pdbench import Problem, functions, operators


def blur(image, lam, noise, psf, size, positive=False, unit=1.0):
    offsets = np.arange(-size, size + 1)
    if psf == "gaussian":
        kernel = np.exp(-2 * (offsets[:, None] ** 2 + offsets**2) / size**2)
    elif psf == "disc":
        kernel = 1.0 * (np.hypot(offsets[:, None], offsets) <= size)
    else:  # a camera that moved along a curve
        kernel = np.zeros((len(offsets),) * 2)
        kernel[size + offsets**2 // (2 * size) - offsets // 2, size + offsets] = 1
    B = operators.Convolution(unit * kernel / kernel.sum(), image.shape)
    return _stack(B, image, lam, noise, positive, unit)


def zoom(image, lam, noise, factor, positive=False, unit=1.0):
    means = (sp.kron(sp.eye_array(n // factor), np.ones((1, factor)) / factor) for n in image.shape)
    return _stack(unit * sp.kron(*means), image, lam, noise, positive, unit)


def holes(image, lam, noise, known, radius=0, positive=False, unit=1.0):
    """With a `radius`, discs are missing, and else single pixels."""
    rng, mask = np.random.default_rng(1), np.ones(image.shape, bool)
    while radius and mask.mean() > known:
        mask[disk(rng.integers(image.shape), radius, shape=image.shape)] = False
    mask = mask if radius else rng.random(image.shape) < known
    B = sp.eye_array(image.size, format="csr")[np.flatnonzero(mask)]
    return _stack(unit * B, image, lam, noise, positive, unit)


def ct(image, lam, noise, views, span=180, positive=True, unit=1.0):
    R = operators.Projector(image.shape, np.linspace(0, span, views, endpoint=False))
    rows, columns = np.indices(image.shape) - len(image) // 2
    image = image * (np.hypot(rows, columns) < len(image) / 2)
    if unit != 1:
        R = unit * LinearOperator(R.shape, R.matvec, R.rmatvec, dtype=float)
    return _stack(R, image, lam, noise, positive, unit * len(image))


def fourier(image, lam, noise, share, phase=0.0, positive=False, unit=1.0):
    """Whole lines of the spectrum, more of them near its centre, as in MRI."""
    frequencies = np.abs(np.fft.fftfreq(len(image)))
    ranks = np.argsort(np.random.default_rng(2).random(len(image)) * frequencies)
    lines = np.sort(ranks[: int(share * len(image))])

    def forward(x):
        return unit * np.fft.fft2(x.reshape(image.shape), norm="ortho")[lines].ravel()

    def adjoint(y):
        spectrum = np.zeros(image.shape, complex)
        spectrum[lines] = y.reshape(len(lines), -1)
        return unit * np.fft.ifft2(spectrum, norm="ortho").ravel()

    B = LinearOperator((len(lines) * image.shape[1], image.size), forward, adjoint, dtype=complex)
    turn = np.exp(1j * phase * np.linspace(-1, 1, len(image)) ** 2)
    return _stack(B, image * turn[:, None] if phase else image, lam, noise, positive, unit)


def _stack(B, image, lam, noise, positive, unit):
    clean = B @ image.ravel() if sp.issparse(B) else B.matvec(image.ravel())
    draws = np.random.default_rng(0).standard_normal((2, len(clean)))
    b = clean + unit * noise * (draws[0] + 1j * draws[1] if np.iscomplexobj(clean) else draws[0])
    f = functions.NonNegative() if positive else functions.Zero()
    g = [functions.SquaredDistance(b, 1 / unit**2), functions.L21(lam)]
    return Problem(f, g, [B, operators.Gradient(image.shape)])
