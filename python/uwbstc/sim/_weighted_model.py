# SPDX-License-Identifier: GPL-3.0-or-later
"""A PPM experiment's channels, sampled by importance."""

from dataclasses import replace

import numpy as np

from ..burst._schemes import PulseCode
from ..channel._ieee import MODELS
from ..channel._response import impulse_response
from ..impulse._interference import collected
from ..runtime._arguments import MAX_SAMPLES, Array, whole
from ._channels import POOL_LINKS, Channels
from ._experiment import experiment
from ._importance import choose
from ._pulse_model import Batch, PulseModel, Realisation


def pulse_model(setup: experiment, code: PulseCode, channels: Channels) -> PulseModel:
    if setup.sampling == "plain":
        return PulseModel(setup, code, channels)
    if setup.channel not in (*MODELS, "room"):
        raise ValueError(
            f"sampling 'importance' needs cm1 to cm4 or room, not {setup.channel}"
        )
    links = setup.tx_antennas * setup.rx_antennas
    whole("with sampling 'importance', the number of links", links, 1, POOL_LINKS)
    return _WeightedModel(setup, code, channels)


class _WeightedModel(PulseModel):
    def batch(self, numbers: range) -> Batch:
        seeds = np.random.SeedSequence(self.setup.seed, spawn_key=(numbers[0], 1))
        weak = self._weak_rooms if self.setup.channel == "room" else self._weak_links
        return weak(numbers, np.random.default_rng(seeds))

    def _weak_rooms(self, numbers: range, rng: np.random.Generator) -> Batch:
        """A room's links share their rays and their shadowing, so it is one part."""
        key = replace(self._channel_key, shadowing="none")
        rooms = [self._heard(self._channels.pulse_response(key, n)) for n in numbers]
        energies = np.array([[self._energies(room.csi).sum() for room in rooms]])
        shadowing = "none" if self.setup.shadowing == "none" else "common"
        picks, amplitudes, weights = choose(energies, shadowing, len(numbers), rng)
        return (
            rooms[pick]._replace(csi=amplitude * rooms[pick].csi)
            for pick, amplitude in zip(picks.flat, amplitudes.flat, strict=True)
        ), weights

    def _weak_links(self, numbers: range, rng: np.random.Generator) -> Batch:
        """Each link is a part. Arrays of every size take theirs from the same pool."""
        key = replace(self._channel_key, tx_antennas=1, rx_antennas=1, shadowing="none")
        pool, waveform = self._channels.link_pool(key, numbers[0]), self._waveform
        reach = self._grid[-1] if self.has_fixed_fingers else self._grid[-1] + self._span
        reach += (self._overlap != "none") * waveform.symbol_length + len(waveform.pulse)
        links = pool.response(MAX_SAMPLES if self._overlap == "frames" else reach)
        if self.has_fixed_fingers:
            csi = collected(waveform, links, self._grid, self._overlap)
            energies = self._energies(csi)
        else:
            energies = np.sum(np.abs(links.taps) ** 2, axis=(1, 2))
        shape = self.setup.rx_antennas, self.code.tx_antennas
        parts = shape[0] * shape[1]
        shares = np.arange(POOL_LINKS // parts * parts).reshape(parts, -1)
        picks, amplitudes, weights = choose(
            energies[shares], self.setup.shadowing, len(numbers), rng
        )

        def joined(chosen: Array, gains: Array) -> Realisation:
            if not self.has_fixed_fingers:
                taps = (gains[:, None] * links.taps[chosen, 0]).reshape(*shape, -1)
                return self._heard(impulse_response(taps, links.precursor))
            own = (gains * csi[chosen, :, 0].T).T
            by_antenna = own.reshape(*shape, *own.shape[1:]).swapaxes(1, 2)
            return self._realisation(by_antenna, np.ones(shape[0]), self.grid_correlation)

        return map(joined, shares[np.arange(parts), picks], amplitudes), weights

    def _energies(self, csi: Array) -> Array:
        """For each row, what the fingers collect from a pulse at an average position."""
        own_duration = csi[..., csi.shape[4] // 2] if csi.ndim == 5 else csi
        powers, positions = np.abs(own_duration) ** 2, self.code.positions
        if csi.ndim > 3:
            powers = powers @ (1 - np.abs(np.arange(1 - positions, positions)) / positions)
        return np.asarray(powers.sum(axis=(1, 2)))
