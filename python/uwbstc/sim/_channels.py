# SPDX-License-Identifier: GPL-3.0-or-later
"""The channels of one sweep."""

import threading
import warnings
from functools import lru_cache
from typing import Any

import numpy as np

from ..burst._schemes import PPM
from ..channel._choice import channel_model
from ..channel._file_settings import FileSettings
from ..channel._ieee import MODELS
from ..channel._link_pool import LinkPool
from ..channel._measured import measured_channel
from ..channel._mimo import mimo_channel
from ..channel._response import impulse_response
from ..runtime._setting import declared
from ._baselines import swept_scheme
from ._experiment import BASEBAND_SAMPLE_RATE, PULSE_SAMPLE_RATE, experiment

_LONG_LEAD_NS = 50
POOL_LINKS = 256


class Channels:
    """A sweep's curves and threads share these, and never change them.

    Each sweep has its own, as a file of responses may have changed since the last.
    """

    def __init__(self) -> None:
        # A file is read, and says what was dropped, only once.
        self._reading = threading.Lock()
        self._read = lru_cache(64)(channel_model)
        self._pulse_channel = lru_cache(16)(
            lambda key: self.series(key, is_complex=key.pulse == "rrc", seed=key.seed)
        )
        #: Takes a channel_part. Curves on the same channels run their batches side by side.
        self.pulse_response = lru_cache(128)(self._pulse_response)
        #: Takes a channel_part for one link, and the number of a batch's first channel.
        self.link_pool = lru_cache(8)(_link_pool)

    def series(self, setup: experiment, *, is_complex: bool, seed: int) -> mimo_channel:
        return mimo_channel(
            setup.tx_antennas,
            setup.rx_antennas,
            self._model(setup),
            sample_rate=BASEBAND_SAMPLE_RATE if is_complex else PULSE_SAMPLE_RATE,
            sample_type="complex" if is_complex else "real",
            carrier=setup.channel_carrier,
            shadowing=setup.shadowing,
            align_links=setup.align_links,
            doppler=setup.doppler,
            seed=seed,
        )

    def warn_of_lead(self, setup: experiment) -> None:
        measured = self._model(setup)
        if setup.level == "packet" or not isinstance(measured, measured_channel):
            return
        is_real = swept_scheme(setup.scheme).family is PPM and setup.pulse != "rrc"
        own_rate = PULSE_SAMPLE_RATE if is_real else BASEBAND_SAMPLE_RATE
        lead = np.abs(measured.taps).argmax(-1).min() / (measured.sample_rate or own_rate)
        if (lead_ns := 1e9 * lead) > _LONG_LEAD_NS:
            warnings.warn(
                f"the paths of {setup.channel} come after {lead_ns:.0f} ns, but the "
                "receiver looks from time 0; trim the file, or use level 'packet'",
                stacklevel=1,
            )

    def _model(self, setup: experiment) -> Any:
        file_options = {
            name: value
            for name, known in declared(FileSettings).items()
            if (value := getattr(setup, name)) != known.default
        }
        sizes = setup.channel_rate, setup.antenna_spacing, setup.delay_spread
        with self._reading:
            return self._read(setup.channel, *sizes, **file_options)

    def _pulse_response(self, key: experiment, number: int) -> impulse_response:
        response = self._pulse_channel(key).response(number)
        response.taps.flags.writeable = False
        return response


def _link_pool(key: experiment, first: int) -> LinkPool:
    is_complex = key.pulse == "rrc"
    # Other random streams have keys of other lengths.
    seeds = np.random.SeedSequence(key.seed, spawn_key=(first, 0))
    return LinkPool(
        MODELS[key.channel],
        POOL_LINKS,
        BASEBAND_SAMPLE_RATE if is_complex else PULSE_SAMPLE_RATE,
        key.channel_carrier if is_complex else 0,
        key.align_links,
        np.random.default_rng(seeds),
    )


def channel_part(setup: experiment) -> experiment:
    """Without the settings that leave the channels alone, so that curves can share them."""
    channel = {
        name: getattr(setup, name)
        for name, known in declared(experiment).items()
        if known.group == "channel"
    }
    return experiment(
        tx_antennas=setup.tx_antennas,
        rx_antennas=setup.rx_antennas,
        pulse="rrc" if setup.pulse == "rrc" else "gaussian",
        **channel,
    )
