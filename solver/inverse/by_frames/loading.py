"""The load that explains a film, with the errors that its posterior does not know of."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from solver.arrays import Array
from solver.cache import cached_property
from solver.film.slab import Slab
from solver.inverse.by_frames.kalman import NOISE
from solver.inverse.by_frames.smoother import PASTS, Smoothed, Smoother
from solver.sensors.channels import rms

LEARNING = 12
"""Rounds in which the prior is learnt. Later ones would only trade kicks for bends."""
FILLED_IN, FILLINGS = (3, 6, 9, LEARNING), 12
"""The rounds in which the missing pixels get new values, by so many steps of GMRES."""
LEFT = 1 / 3
"""Halved cells leave this share of the change that they make. So, roughly, does filling in."""


@dataclass(frozen=True, eq=False)
class Loading:
    """One round of the fit. Films and loads are in modes, (modes, times)."""

    smoother: Smoother
    records: Array
    """The film, with values for its missing pixels."""
    defect: Array | None
    """See `Slab.defect`. None if the layers are exact."""
    callback: Callable[[], None]

    @property
    def slab(self) -> Slab:
        return self.smoother.slab

    @cached_property
    def known(self) -> Array | None:
        """u from the stated start and the defect alone. None if that is 0."""
        slab = self.slab
        if self.defect is None and not abs(slab.start).max() > 1e-9 * abs(self.records).max():
            return None
        return slab.evolved(slab.start, slab.loads() if self.defect is None else self.defect)

    def known_in(self, rows: Array) -> Array | float:
        """The known loads' response in some `rows` (…, nodes) of u, (…, modes, times)."""
        return 0.0 if self.known is None else np.tensordot(rows, self.known, (-1, 2))

    @cached_property
    def rises(self) -> Array:
        """What is left of the film for the load to explain."""
        return self.records - self.known_in(self.slab.filmed)

    @cached_property
    def smoothed(self) -> Smoothed:
        return self.smoother(self.rises, self.callback)

    @property
    def load(self) -> Array:
        return self.smoothed.found[0, 0]

    @property
    def u(self) -> Array:
        slab, loads = self.slab, self.slab.loads(self.load)
        loads += 0 if self.defect is None else self.defect
        return slab.evolved(
            slab.start + np.vecmat(self.smoothed.of_start[0], self.smoother.profiles), loads
        )

    def next(self, *, keeps_prior: bool) -> "Loading":
        """With the defect of this u, and with the prior learnt anew."""
        smoother = self.smoother if keeps_prior else self.smoother.learnt(self.smoothed)
        defect = None if self.slab.is_exact else self.slab.defect(self.u, self.callback)
        return replace(self, smoother=smoother, defect=defect)

    def filled(self, made_up: Array) -> "Loading":
        """With the missing pixels as the fit itself predicts them, in place of those `made_up`."""
        canvas, shape, is_read = self.slab.canvas, self.records.shape, self.smoother.is_read

        def left(change: Array) -> Array:
            records = change.reshape(shape)
            predicted = records - self.smoother(records, self.callback).residuals
            return (records - canvas.where_missing(predicted) * is_read).ravel()

        off = canvas.where_missing(self.records - self.smoothed.residuals) * is_read - made_up
        operator = LinearOperator((off.size, off.size), left, dtype=float)
        change = gmres(operator, off.ravel(), rtol=1e-2, restart=FILLINGS, maxiter=1)[0]
        return replace(self, records=self.records + change.reshape(shape))

    def ramp(self, drift: float) -> Array:
        """The film (modes, times) of a camera that drifts steadily by so much in all."""
        ramp, times = np.zeros_like(self.records), self.slab.times
        ramp[0] = drift * (times - times[0]) / np.ptp(times)
        return ramp

    def posterior(
        self, rows_of: Callable[[Slab], Array], drift: float, rough: Array
    ) -> tuple[Array, Array, Array]:
        """The mean and the variance of the load and of some rows of u, (1 + O, modes, times), and
        what other errors add to them, (errors, 1 + O, modes, times).

        The camera may `drift` so far, and the records were `rough` before they were filled in.
        """
        slab, smoother, rows = self.slab, self.smoother, rows_of(self.slab)

        def effect(records: Array, smoother: Smoother = smoother) -> Array:
            return smoother(records, self.callback, rows).found[0].astype(np.float32)

        mean, variance = smoother(self.rises, self.callback, rows).found
        freedom = self.smoothed.by_mode[1, :, :NOISE].sum(axis=1)
        unseen = np.array([smoother.spectrum.unseen(each, freedom) for each in mean])
        # What a second smoothing takes away, the first did too, and most where the load is lively.
        errors = [effect(self.ramp(drift)), effect(self.smoothed.residuals), unseen]
        if rough is not self.records:
            errors.append(LEFT * effect(self.records - rough))
        if slab.loaded and not slab.problem.initial.is_known:
            # Whether p is even in depth or the load has shaped it, it is so in all cosines.
            ways = np.r_[1, 1, 1, 0 * PASTS], np.r_[0.01, 1, 0.01, 1 + 0 * PASTS]
            errors += [effect(self.rises, replace(smoother, shares=way)) - mean for way in ways]
        if slab.loaded:
            stricter = replace(slab, strictness=2)
            finer = replace(smoother, slab=stricter)(self.rises, self.callback, rows_of(stricter))
            errors.append(LEFT * (finer.found[0] - mean))
            mean = finer.found[0]
        mean[1:] += self.known_in(rows)
        return mean, variance.clip(min=0), np.array(errors, np.float32)


def rounds(last: Loading, made_up: Array, tolerance: float) -> Iterator[tuple[Loading, float]]:
    """Each round with the size of its step. The last one's is within the `tolerance`.

    The prior is learnt first, and the missing pixels are filled in. Then the defect settles.
    """
    rough = last.records
    for number in count(1):
        new = last.next(keeps_prior=number > LEARNING)
        if made_up.any() and number in FILLED_IN:
            new = new.filled(made_up + (new.records - rough))
        moved = rms((new.load - last.load).ravel()) / (rms(new.load.ravel()) or 1)
        step = 1.0 if number < LEARNING else 0.0 if new.defect is None else 10 * float(moved)
        yield new, step
        if not step >= tolerance:
            return
        last = new
