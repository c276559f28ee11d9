"""The covariance of a least-squares estimate whose errors may be correlated in time.

A step test has few moves, so its fit absorbs much of a slow disturbance, and the residuals look
whiter than the noise was. So each of a grid of noise spectra is judged by the spectrum that it
would leave in the residuals, and the covariance is averaged over them, by Whittle's likelihood.
"""

import numpy as np
import scipy  # which imports scipy.fft on first use

_BANDS = 80
_CORNERS, _RATIOS = 14, np.geomspace(0.3, 1e9, 24)
_FEWEST_CYCLES = 1.0  # of the lowest corner frequency, in the record
_LEAST_FREEDOM = 0.01  # a band with less is absorbed by the fit, and says nothing of the noise
_RIDGE = 1e-14  # a parameter that the data do not determine gets a huge variance


def covariance_root(jacobian: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """Return R such that RᵀR is the covariance of the parameters, whose rows `jacobian` holds.

    The noise is white, plus a part that rolls off at first or second order above some corner. The
    cosine transform makes its covariance nearly diagonal. Samples are taken as consecutive.
    """
    count, samples = jacobian.shape
    sizes = np.linalg.norm(jacobian, axis=1) + 1e-100
    basis, values, turn = np.linalg.svd(jacobian.T / sizes, full_matrices=False)
    if not (scale := np.linalg.norm(residuals)) or samples <= count:
        return np.full((count, count), np.nan if scale else 0.0)
    edges = np.unique(np.geomspace(1, samples + 1, _BANDS).round().astype(int)) - 1
    basis, errors = (scipy.fft.dct(x, axis=0, norm="ortho") for x in (basis, residuals / scale))
    grams = np.array([band.T @ band for band in np.split(basis, edges[1:-1])])
    energies, absorbed = np.add.reduceat(errors**2, edges[:-1]), grams.trace(0, 1, 2)
    frequencies = 2 * np.sin(np.pi / 4 * (edges[1:] + edges[:-1] - 1) / samples)

    corners = np.geomspace(min(2 * np.pi * _FEWEST_CYCLES / samples, 1), 2, _CORNERS)
    shapes = 1 / (1 + (frequencies / corners[:, None]) ** 2)
    spectra = 1 + np.multiply.outer(_RATIOS, [shapes, shapes**2]).reshape(-1, len(frequencies))
    spectra = np.vstack([np.ones(len(frequencies)), spectra])
    freedom, flat = np.diff(edges) - absorbed, grams.reshape(len(grams), -1)
    expected = spectra * (freedom - absorbed) + spectra @ (flat @ flat.T)
    seen = freedom > _LEAST_FREEDOM
    expected = expected[:, seen] / freedom[seen]
    variances = (energies[seen] / expected).sum(axis=1) / max(samples - count - 2, 1)
    deviances = np.log(expected * variances[:, None]) @ freedom[seen]
    weights = np.exp((deviances.min() - deviances) / 2)
    weights[0] *= len(weights)  # white noise gets half the prior weight
    spectrum = (weights * variances) @ spectra / weights.sum()
    powers, directions = np.linalg.eigh(np.tensordot(spectrum, grams, 1))
    root = np.sqrt(np.abs(powers))[:, None] * directions.T
    return scale * (root / np.maximum(values, _RIDGE)) @ turn / sizes
