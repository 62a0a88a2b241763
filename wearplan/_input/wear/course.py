"""What should have happened between each reading and the next, at given rates.

Each reading yields one equation, linear in the rates near the ones given:

    depth - carry * previous depth + a constant = design @ rates + noise
"""

from dataclasses import dataclass

import numpy as np

from wearplan._input.wear.log import Flags, Floats, Ints, Log, running_sum

_JOB = -1  # in place of a product
_PASSES = 30


@dataclass(frozen=True)
class Equations:
    """A row for each reading. Rates are flat: every band of one product, then of the next."""

    design: Floats  # units made since the previous reading
    rates: Floats
    residual: Floats  # depth beyond what the previous reading and the logs lead one to expect
    carry: Floats  # how far the previous depth still counts: 0 after a return to max
    known: Flags  # False where nothing says where the reading started from
    serviced: Flags  # maintenance is logged since the previous reading

    @property
    def wear(self) -> Floats:
        return self.design @ self.rates

    @property
    def rise(self) -> Floats:
        """The wear that the readings show."""
        return self.wear + self.residual


@dataclass(frozen=True)
class Course:
    """Lots and jobs in order, from the last full maintenance before each reading."""

    log: Log
    reading: Ints  # the reading that each event leads up to
    product: Ints
    amount: Floats  # units, or points restored
    renewed: Flags  # for each reading: a full maintenance came before it
    known: Flags

    @classmethod
    def of(cls, log: Log) -> "Course":
        count = len(log.depth)
        order = np.argsort(np.concatenate([log.lots.at, log.serviced_at]), kind="stable")
        reading = np.concatenate([log.lot_readings, log.job_readings])[order]
        product = np.concatenate([log.lots.product, np.full(len(log.restored), _JOB)])[order]
        amount = np.concatenate([log.lots.quantity, log.restored])[order]
        renewals = np.flatnonzero((product == _JOB) & (amount >= 2 * log.span))
        renewal = np.full(count + 1, -1)
        np.maximum.at(renewal, reading[renewals], renewals)
        renewed = renewal[:count] >= 0
        known = log.follows & (renewed | (np.arange(count) > 0))
        matters = np.append(known, False)[reading] & (np.arange(len(order)) > renewal[reading])
        return cls(log, reading[matters], product[matters], amount[matters], renewed, known)

    def equations(self, rates: Floats, depth: Floats) -> Equations:
        """Follow the events from `depth`, the best guess at each reading's true depth."""
        log, count = self.log, len(depth)
        start = np.where(self.renewed, 0.0, np.roll(depth, 1))
        is_job = self.product == _JOB
        own_rates = rates.reshape(-1, log.bands)[np.maximum(self.product, 0)]
        before, after, units = self._walk(start, own_rates, is_job)
        weight, carry = self._sensitivity(before, after, units, own_rates, is_job & (after <= 0))
        carry[self.renewed] = 0.0

        columns = np.maximum(self.product, 0)[:, None] * log.bands + np.arange(log.bands)
        cells = self.reading[:, None] * len(rates) + columns
        design = np.bincount(cells.ravel(), (units * weight).ravel(), count * len(rates))
        end = start + np.bincount(self.reading, after - before, count)
        residual = log.depth - end - carry * (np.roll(log.depth, 1) - start)
        return Equations(
            design=design.reshape(count, len(rates)).astype(float, copy=False),
            rates=rates,
            residual=np.where(self.known, residual, 0.0),
            carry=np.where(self.known, carry, 0.0),
            known=self.known,
            serviced=self.renewed | (np.bincount(self.reading, is_job, count) > 0),
        )

    def _walk(self, start: Floats, rates: Floats, is_job: Flags) -> tuple[Floats, Floats, Floats]:
        """The depth before and after each event, and its units in each band.

        All events move at once, again and again, until each starts where the last one ended.
        """
        before = origin = start[self.reading]
        is_first = np.diff(self.reading, prepend=-1) > 0
        for _ in range(_PASSES):
            units = self._units_by_band(before, np.where(is_job, 0.0, self.amount), rates)
            change = np.where(is_job, -self.amount, (units * rates).sum(axis=1))
            after = origin + running_sum(change, self.reading)
            if is_job.any():
                after += self._running_max(np.where(is_job, np.maximum(-after, 0.0), 0.0))
            guess, before = before, np.where(is_first, origin, np.roll(after, 1))
            if not self.log.edges or np.allclose(guess, before, rtol=0, atol=1e-9):
                break
        return before, after, units

    def _units_by_band(self, depth: Floats, left: Floats, rates: Floats) -> Floats:
        units = np.empty_like(rates)
        for band, edge in enumerate(self.log.edges):
            room = np.maximum(edge - depth, 0.0) / np.maximum(rates[:, band], 1e-100)
            units[:, band] = np.minimum(left, room)
            depth, left = depth + units[:, band] * rates[:, band], left - units[:, band]
        units[:, -1] = left
        return units

    def _sensitivity(
        self, before: Floats, after: Floats, units: Floats, rates: Floats, reaches_max: Flags
    ) -> tuple[Floats, Floats]:
        """How much a point of wear in each event and band, or at the start, adds to the reading.

        Nothing, if a job then reaches max; more than a point, if a steeper band then comes sooner.
        """
        count = len(self.known)
        returns = np.bincount(self.reading, reaches_max, count)
        so_far = running_sum(reaches_max.astype(float), self.reading)
        counts = (returns[self.reading] == so_far)[:, None]
        if not self.log.edges:
            return counts.astype(float), (returns == 0).astype(float)
        pace = np.log(np.maximum(rates, 0.05 * rates.max(axis=1, keepdims=True)) + 1e-100)
        events = np.arange(len(rates))
        entering = pace[events, np.searchsorted(self.log.edges, before, side="right")]
        leaving = pace[events, np.searchsorted(self.log.edges, after, side="right")]
        gain = np.where(units.any(axis=1) & counts[:, 0], leaving - entering, 0.0)
        total = np.bincount(self.reading, gain, count)
        onward = (total[self.reading] - running_sum(gain, self.reading) + leaving)[:, None] - pace
        return counts * np.exp(onward.clip(-3, 3)), (returns == 0) * np.exp(total.clip(-3, 3))

    def _running_max(self, values: Floats) -> Floats:
        # Complex numbers sort by their real part first, so the maximum starts anew at each reading.
        return np.maximum.accumulate(self.reading + 1j * values).imag
