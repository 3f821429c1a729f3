# SPDX-License-Identifier: GPL-3.0-or-later
"""A scheme's modes, and the choice among them by the peer's reports."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from ..burst._framing import Framer, noise_settings, payload_format
from ..burst._header import MOST_BYTES
from ..burst._schemes import OFDM, SCHEMES
from ..burst._settings import link_settings
from ._link_header import KIND

_OFDM_MODES = [{"rate": rate} for rate in (53.3, 80, 106.7, 160, 200, 320, 400, 480)]
_PPM_MODES = [
    {"spacing": spacing, "code_rate": code_rate}
    for spacing, code_rates in {
        32: ["1/2"],
        18: ["1/2", "3/4"],
        4: ["1/2"],
        2: ["1/3", "1/2", "3/4"],
    }.items()
    for code_rate in code_rates
]
# What is expected of a mode that is untried: half of its frames arrive this far over the
# least SNR at which any does, and the odds grow e-fold with each further step.
_HALF_DB, _STEP_DB, _BEST_SHARE = 2.0, 0.7, 0.95
_EXPECTATION_FRAMES = 4  # that counts as much as so many frames
_HALF_LIFE_FRAMES = 100  # a mode that failed is tried again, once that is forgotten
_LEAST_SHARE = 0.3  # under it, a mode is not worth its retransmissions
_BIN_DB, _SHORT_BYTES = 2.0, 256  # frames are compared with those of like SNR and length
_SMOOTHING, _JUMP_DB = 0.2, 3.0  # a larger change is no noise of the estimate


def modes_of(settings: link_settings) -> list[link_settings]:
    """These settings, and those that differ only in rate. The slowest comes first."""
    changes: Sequence[dict[str, Any]] = (
        _OFDM_MODES if SCHEMES[settings.scheme].family is OFDM else _PPM_MODES
    )
    modes = [settings]
    for change in changes:
        if settings.frame_length and "spacing" in change:  # closer pulses save no time then
            change = change | {"spacing": settings.spacing}
        with contextlib.suppress(ValueError):  # such as dense PPM, for a differential code
            modes.append(replace(settings, **change))
    by_length = {Framer(mode).samples(MOST_BYTES): mode for mode in reversed(modes)}
    return [by_length[length] for length in sorted(by_length, reverse=True)]


class _Mode:
    def __init__(self, settings: link_settings) -> None:
        self.framer = Framer(settings, KIND)
        self.samples = lru_cache(256)(self.framer.samples)
        sizes = noise_settings(settings)
        energy = sizes["symbol_energy"]
        #: The payload's power. An SNR less this is the same in every mode: the link's gain.
        self.level_db = 10 * math.log10(energy / sizes["samples_per_symbol"])
        bit_db = 10 * math.log10(energy / sizes["bits_per_symbol"])
        self.least_gain_db = payload_format(settings).least_ebn0_db - bit_db


class _Record(NamedTuple):
    arrived: float = 0
    sent: float = 0
    noted: int = 0  # at this count of outcomes


class Rates:
    """Chooses the mode that carries most, from the SNR and from what became of frames.

    The SNR alone would not do: echoes, clipping and phase noise spoil fast modes too.
    """

    def __init__(self, modes: Sequence[link_settings], sample_rate: float) -> None:
        self.sample_rate = sample_rate
        self._modes = [*map(_Mode, modes)]
        self._gain_db: float | None = None
        self._records: dict[tuple[int, int, bool], _Record] = {}
        self._outcomes = 0

    def framer(self, mode: int) -> Framer:
        return self._modes[mode].framer

    def seconds(self, mode: int, length: int) -> float:
        return self._modes[mode].samples(length) / self.sample_rate

    def note_snr(self, mode: int, snr_db: float, rx_antennas: int) -> None:
        gain_db = snr_db + 10 * math.log10(rx_antennas) - self._modes[mode].level_db
        if self._gain_db is None or abs(gain_db - self._gain_db) > _JUMP_DB:
            self._gain_db = gain_db
        self._gain_db += _SMOOTHING * (gain_db - self._gain_db)

    def note_outcome(self, mode: int, length: int, has_arrived: bool) -> None:
        self._outcomes += 1
        key = self._key(mode, length)
        arrived, sent = self._counts(key)
        self._records[key] = _Record(arrived + has_arrived, sent + 1, self._outcomes)

    def choose(self, length: int) -> int:
        """For a payload of this many bytes."""
        if self._gain_db is None or len(self._modes) == 1:
            return 0
        merits = []
        for index, mode in enumerate(self._modes):
            steps = (self._gain_db - mode.least_gain_db - _HALF_DB) / _STEP_DB
            expected = _BEST_SHARE * (1 + math.tanh(steps / 2)) / 2
            arrived, sent = self._counts(self._key(index, length))
            share = (arrived + _EXPECTATION_FRAMES * expected) / (
                sent + _EXPECTATION_FRAMES
            )
            # The square, as a loss costs delay too, and not only air time.
            merits.append((share > _LEAST_SHARE) * share**2 / mode.samples(length))
        return merits.index(max(merits))

    def _key(self, mode: int, length: int) -> tuple[int, int, bool]:
        return mode, round((self._gain_db or 0) / _BIN_DB), length <= _SHORT_BYTES

    def _counts(self, key: tuple[int, int, bool]) -> tuple[float, float]:
        arrived, sent, noted = self._records.get(key, _Record())
        weight = 0.5 ** ((self._outcomes - noted) / _HALF_LIFE_FRAMES)
        return weight * arrived, weight * sent
