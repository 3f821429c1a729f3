# SPDX-License-Identifier: GPL-3.0-or-later
"""From a detected preamble to its burst's timing, carrier offset and echoes."""

from dataclasses import dataclass
from typing import Any

from .. import _native
from .._arguments import Array
from . import _preamble
from ._estimators import (
    Sounder,
    dc_and_noise,
    delay_profile,
    echo_window,
    mean_power,
    noise_weights,
    refined_frequency,
)
from ._history import History

_LAGS = 512
_EARLY_LAGS = 192
_ECHO_SAMPLES = 48  # into the silence
_LEAST_SOUNDED_SHARE = 0.08  # of the received power
#: How far after a detected position its burst may turn out to begin.
MOST_DELAY = _LAGS - _EARLY_LAGS


@dataclass(frozen=True)
class Acquisition:
    origin: int  # where the preamble begins, on a path at index 0 of the arrays below
    responses: Array  # (Q, P, delays), in units of the preamble's amplitude
    profile: Array
    floor: float
    start: int  # where the preamble begins, on the first path that matters
    frequency: float  # in radians per sample
    dc: list[complex]
    noise: float
    snr: float  # of the preamble, per sample
    gain: float  # the received power, for unit power summed over the transmit antennas
    #: For each antenna, (Q, 1, 1). It evens out the noise, and brings the burst to a level
    #: near 1, so that soft bits keep within their limits.
    scales: Array

    def lock(self, offset: int, first_delay: int) -> Any:
        """For the part of the burst that lies `offset` samples after its start."""
        return _native.burst_lock(
            self.origin + first_delay + offset, self.frequency, self.dc
        )

    def symbol_window(self, offset: int, suffix: int) -> tuple[Any, int]:
        """The lock for OFDM symbols, and the overlap that their echoes need."""
        first, last = echo_window(self.profile, suffix + 1)
        # The weaker the noise, the more it pays to catch echoes that the estimate misses.
        margin = int(min(suffix - (last - first), 3 + 0.1 * self.snr))
        return self.lock(offset, first - margin // 3), last - first + margin


class Acquirer:
    def __init__(self, tx_antennas: int) -> None:
        self._sounder = Sounder(_preamble.soundings(tx_antennas), _LAGS)
        self._sent_power = tx_antennas * _preamble.AMPLITUDE**2

    def __call__(self, history: History, position: int, rough: float) -> Acquisition | None:
        """None if no sounding sequence follows the detection."""
        margin = _preamble.PERIOD // 2
        periods = history.view(position + margin, _preamble.SOUNDING_START - 2 * margin)
        frequency = refined_frequency(periods, _preamble.REPEAT_LAG, rough)

        origin = position - _EARLY_LAGS
        heard = history.view(origin + _preamble.SOUNDING_START, self._sounder.span)
        heard = heard - heard.sum(axis=1, keepdims=True) / heard.shape[1]
        responses = self._sounder(heard, frequency)
        profile, floor = delay_profile(responses)
        first, last = echo_window(profile, _ECHO_SAMPLES)
        sounding = heard[:, first : first + _preamble.SOUNDING_LENGTH]
        power = mean_power(sounding)
        if not profile[first : last + 1].sum() > _LEAST_SOUNDED_SHARE * power:
            return None

        quiet = _preamble.SILENCE_START + _ECHO_SAMPLES
        silence = history.view(origin + first + quiet, _preamble.LENGTH - quiet - 8)
        dc, noises = dc_and_noise(silence)
        weights = noise_weights(noises, 1e-7 * power)
        if weights.min() < 1:
            responses *= weights[:, None, None]
            profile, floor = delay_profile(responses)
            power = mean_power(sounding * weights[:, None])
        # Limited to ratios of -30 and 70 dB, so that both are always positive.
        noise = max(float(noises @ weights**2) / len(noises), 1e-7 * power)
        signal = max(power - noise, 1e-3 * power)
        return Acquisition(
            origin,
            responses,
            profile,
            floor,
            origin + first,
            frequency,
            dc.tolist(),
            noise,
            signal / noise,
            signal / self._sent_power,
            weights[:, None, None] * power**-0.5,
        )
