"""The kinds of error that a record may have, each as a covariance of its terms of unknown size.

Most are the rungs of a ladder: noise that is even up to some frequency, and falls off beyond it.
The lowest rung is an offset, then come a steady drift and wander, and the highest are what a
logger's filter leaves. Their sum can be any falling spectrum. The others are shares of the signal
in bands of terms, as from a gain, from interpolation between sensors, or from the paper's own
noise.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct, idct
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from solver.arrays import Array
from solver.cache import cached_property
from solver.inverse.patches import Patches
from solver.sensors.channels import KINDS, QUICK, rms

SLOW_RUNGS, QUICK_RUNGS = (2.5, 4), (1.5, 8)
"""The ratio of the frequencies at which two rungs end, and the power by which each then falls.
A filter cuts off more sharply than a sensor's wander does."""
BANDS = np.array([0, 2, 5, 9, 14, 21, 30, 45])
"""The terms at which each share of the signal is at its height."""
ROUNDING = 3e-5
"""The error of the Jacobian, which is in single precision. No noise is a smaller share."""
LEAST_TRUSTED, SLOWEST = 0.5, 3
"""A quick term has at least this share of a middle one's variance. A sound sensor wanders by up to
so many times its noise."""
FAINT = 1e-3
"""A share of the signal that is as plausible an error as the noise itself."""


@dataclass(frozen=True, eq=False)
class ErrorKinds:
    """K kinds: L rungs, whose sizes are a reading's variance, and then the squared shares.

    The N terms of a patch come in B blocks of n, between which errors are independent.
    """

    patches: Patches

    @cached_property
    def white(self) -> Array:
        """The variance that each patch's terms have from one sample to the next, (P,)."""
        channels = self.patches.model.channels
        least = (ROUNDING * channels.size) ** 2 * len(channels.times)
        return self.patches.pooling.power(2) @ channels.usual_scatter**2 + least

    @cached_property
    def spectra(self) -> Array:
        """The variance that each rung gives the T cosines of a record, (L, T)."""
        powers = np.where(self._is_slow, SLOW_RUNGS[1], QUICK_RUNGS[1])[:, None]
        spectra = np.vstack([self._orders == 0, 1 / (1 + (self._orders / self._corners) ** powers)])
        return spectra / spectra.mean(axis=1, keepdims=True)

    @property
    def rungs(self) -> int:
        return len(self.spectra)

    def covariances(self, patches: Array, blocks: Array, factors: Array) -> Array:
        """The covariance of each kind at the size 1, in these `blocks` of these `patches` and times
        their `factors`, (K, m, n, n)."""
        found = np.zeros((self.rungs + len(BANDS), len(patches), *self._of_rungs.shape[-2:]))
        for i, (patch, block, factor) in enumerate(zip(patches, blocks, factors, strict=True)):
            own = self._of_rungs[self._schedule[patch], :, block]
            np.multiply(own, factor * self.dilution[patch], out=found[: self.rungs, i])
        of_shares = self._of_shares[patches, :, blocks] * factors[:, None, None]
        np.einsum("kmnn->mkn", found[self.rungs :])[...] = of_shares
        return found

    def total(self, sizes: Array) -> Array:
        """The covariance in all blocks, (P, B, n, n), for `sizes` (2, K) of values and fluxes."""
        kind, (ladder, shares) = self.patches.is_flux.astype(int), np.hsplit(sizes, [self.rungs])
        total = np.tensordot(ladder, self._of_rungs, (1, 1))[kind, self._schedule]
        total *= self.dilution[:, None, None, None]
        diagonal = np.einsum("pk,pkbn->pbn", shares[kind], self._of_shares)
        np.einsum("pbnn->pbn", total)[...] += diagonal + self.white[:, None, None]
        return total

    def per_reading(self, sizes: Array) -> Array:
        """The variance that all the kinds but the offset give a reading in each patch, (P,)."""
        own = sizes[self.patches.is_flux.astype(int)]
        of_shares = np.vecdot(own[:, self.rungs :], self._of_shares.sum(axis=(2, 3)))
        return own[:, 1 : self.rungs].sum(axis=1) + of_shares / len(self._orders)

    def by_name(self, sizes: Array) -> dict[str, float]:
        """The variance that `sizes` (K,) give a reading, for the rungs between an offset and white
        noise."""
        own, is_slow = sizes[2 : self.rungs - 1], self._is_slow[1:-1]
        return {"drift": sizes[1], "wander": own @ is_slow, "filtered": own @ ~is_slow}

    @cached_property
    def dilution(self) -> Array:
        """What the mean over each patch leaves of its sensors' own variances, (P,)."""
        return self.patches.pooling.power(2).sum(axis=1)

    @cached_property
    def plausible(self) -> Array:
        """The sizes, (2, K), beyond which the data must make a case for a kind of error."""
        channels = self.patches.model.channels
        noise = [channels.levels(channels.usual_scatter).get(kind, 0) for kind in KINDS]
        of_rungs = np.outer(np.square(noise) + (FAINT * channels.size) ** 2, np.ones(self.rungs))
        return np.c_[of_rungs, np.full((2, len(BANDS)), FAINT**2)]

    @cached_property
    def largest(self) -> Array:
        """The sizes, (2, K), beyond which an error would stand in for what is sought."""
        model = self.patches.model
        share = 0.1 if model.problem.unknowns else 1.0
        of_rungs = np.full((2, self.rungs), (share * model.channels.size) ** 2)
        largest = np.c_[
            of_rungs, np.full((2, len(BANDS)), share**2 * (not self.patches.are_cosines))
        ]
        largest[0, 0] *= model.problem.instrument.offset is None  # Else it is among the unknowns.
        largest[:, 1] *= not model.problem.instrument.is_steady
        if not model.has_spare_records:  # A history can make any record, but for its quick noise.
            largest[:] = np.r_[self._stationary, np.zeros(len(BANDS))]
        return largest

    def floor(self, sizes: Array, kind: int, order: int) -> float:
        """The white noise to add to errors of these `sizes` (K,), so that no quicker term is
        trusted much more than the cosine of this `order`."""
        white = self.plausible[kind, 0] - (FAINT * self.patches.model.channels.size) ** 2
        level = sizes[1 : self.rungs] @ self.spectra[1:, min(order, len(self._orders) - 1)]
        return max(LEAST_TRUSTED * level - white - sizes[self.rungs - 1], 0.0)

    @property
    def _is_slow(self) -> Array:
        """Which rungs, but for the offset, end below the quick noise."""
        return self._corners[:, 0] < 1.2 * max(len(self._orders) / QUICK, 3)

    @property
    def _stationary(self) -> Array:
        """The most that each quick rung can be, given the records' level at the usual time, (L,).

        Noise is there all the time, so a burst or a kink does not count.
        """
        channels, most = self.patches.model.channels, np.zeros(self.rungs)
        records = [
            np.interp(channels.times, channels.times[rows], record[rows])
            for record, rows in zip(channels.readings.T, channels.present.T, strict=True)
        ]
        cosines = dct(np.array(records), norm="ortho")
        for rung, corner in enumerate(np.minimum(self._corners[:, 0], len(self._orders)), 1):
            if corner > max(QUICK, len(self._orders) / QUICK):  # Else it has no time of its own.
                band = np.exp(-(((self._orders / corner - 0.6) / 0.2) ** 2))
                squares = idct(cosines * band, norm="ortho") ** 2
                local = uniform_filter1d(squares, int(4 * len(self._orders) / corner), axis=1)
                most[rung] = 4 * np.quantile(local, 0.25) / np.mean(band**2 * self.spectra[rung])
        return most

    @property
    def _orders(self) -> Array:
        return np.arange(len(self.patches.model.channels.times))

    @cached_property
    def _corners(self) -> Array:
        """The cosine at which each rung but the offset ends, (L − 1, 1).

        The first is the drift, which ranks with the slowest wander, and the last is white.
        """
        count, first = len(self._orders), max(len(self._orders) / QUICK, 3) * QUICK_RUNGS[0]
        slow = 1.5 * SLOW_RUNGS[0] ** np.arange(np.emath.logn(SLOW_RUNGS[0], first / 2.5))
        quick = first * QUICK_RUNGS[0] ** np.arange(np.emath.logn(QUICK_RUNGS[0], count / first))
        return np.r_[slow[0], slow, quick, np.inf][:, None]

    @cached_property
    def _schedule(self) -> Array:
        numbers = np.zeros(len(self.patches.counts), int)
        for i, schedule in enumerate(self.patches.schedules):
            numbers[schedule.patches] = i
        return numbers

    @cached_property
    def _of_rungs(self) -> Array:
        """(schedules, L, B, n, n)."""
        found, times = [], self.patches.model.channels.times
        for schedule in self.patches.schedules:
            functions = np.zeros((len(schedule.rows), schedule.functions.shape[1]))
            functions[schedule.rows] = schedule.functions
            cosines = dct(functions.T, norm="ortho").reshape(-1, self.patches.block, len(functions))
            found.append([cosines * each @ cosines.mT for each in self.spectra])
            ramp = (times / rms(times) @ functions).reshape(len(cosines), -1, 1)
            found[-1][1] = ramp * ramp.mT  # A steady drift has one shape, and not a spectrum.
        return np.array(found)

    @cached_property
    def _of_shares(self) -> Array:
        """The signal's local mean square in each band, (P, bands, B, n)."""
        patches = self.patches
        power = gaussian_filter1d(patches.measured**2, 1.0, axis=1)
        power = np.maximum(power - self.white[:, None], 0.1 * power)
        for kind in np.unique(patches.is_flux):  # A quiet patch shares the errors of loud ones.
            power[patches.is_flux == kind] += 0.3 * power[patches.is_flux == kind].mean(axis=0)
        terms = np.arange(power.shape[1])
        bands = np.array([np.interp(terms, BANDS, each) for each in np.eye(len(BANDS))])
        shares = (power * patches.exists)[:, None] * bands
        return shares.reshape(len(power), len(BANDS), -1, patches.block)
