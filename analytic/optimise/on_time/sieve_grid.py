"""Durations rounded down on a grid: sure upper bounds on the chance of being on time."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from analytic.model import Distribution, Duration, Floats

Spectra = NDArray[np.complex128]


class Grid:
    """Covers the break, or `longest` if that is less. A break beyond the grid counts as enough."""

    def __init__(self, break_: Distribution, late: float, longest: float, points: int) -> None:
        top = min(float(break_.upper_quantile(max(1e-3 * late, 1e-9))), longest) * 1.001 + 1e-90
        self.points = points
        self._ends = top / points * np.arange(1, points + 1)
        ended = break_.cdf(self._ends * (1 - 1e-9))
        self._break_masses, self._beyond = np.diff(ended, prepend=0), 1 - float(ended[-1])
        self._spectra: dict[Duration, Spectra] = {}

    def transform(self, done: Floats) -> Spectra:
        """From distribution functions on the grid to spectra, whose products are sums of times."""
        return fft.rfft(np.diff(done, prepend=0), 2 * self.points)

    def spectrum(self, duration: Duration) -> Spectra:
        if duration not in self._spectra:
            self._spectra[duration] = self.transform(duration.cdf(self._ends * (1 + 1e-9)))
        return self._spectra[duration]

    def done(self, spectra: Spectra) -> Floats:
        """Distribution functions. What wraps round the transform only makes them greater."""
        return np.cumsum(fft.irfft(spectra)[..., : self.points], axis=-1).clip(0, 1)

    def pairs_on_time(self, first: Floats, second: Floats) -> Floats:
        """The chance that two times together fit, for each pair of distribution functions."""
        lasts = np.append(np.cumsum(self._break_masses[::-1])[::-1], np.zeros(self.points))
        fits = lasts[np.add.outer(np.arange(self.points), np.arange(self.points))]
        return (
            np.diff(first, prepend=0) @ fits @ np.diff(second, prepend=0).T + self._beyond + 1e-12
        )

    def on_time(self, done: Floats) -> Floats:
        return done @ self._break_masses + self._beyond + 1e-12
