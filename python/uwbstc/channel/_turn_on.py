# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter that is slow to turn on, and so loses the start of each burst."""

import numpy as np

from ..runtime._arguments import Array

# A burst is told from a lone pulse by what lies around its first sample: a longer silence
# before it than a packet has within its preamble, and more signal after it than a pulse.
_SILENCE, _SIGNAL = 256, 64


class SlowTurnOn:
    """Its output lags by a few samples, until finish() gives them."""

    def __init__(self, antennas: int, lost_samples: int) -> None:
        self._lost_samples = lost_samples
        self._held = np.zeros((antennas, 0), np.complex64)
        self._silence = _SILENCE  # before the held samples
        self._left = 0  # to be lost

    def feed(self, items: Array) -> Array:
        samples = np.concatenate([self._held, items], axis=1)
        count = max(0, samples.shape[1] - _SIGNAL)
        self._held = samples[:, count:].copy()
        is_on = samples.any(axis=0)
        on = np.flatnonzero(is_on[:count])
        silences = np.diff(on, prepend=-1 - self._silence) - 1
        self._silence = count - 1 - int(on[-1]) if len(on) else self._silence + count
        end = self._left
        samples[:, :end] = 0
        for start in on[silences >= _SILENCE].tolist():
            if is_on[start : start + _SIGNAL].all():
                end = start + self._lost_samples
                samples[:, start:end] = 0
        self._left = max(0, end - count)
        return np.asarray(samples[:, :count])

    def finish(self) -> Array:
        return self.feed(np.zeros((len(self._held), _SIGNAL), np.complex64))
