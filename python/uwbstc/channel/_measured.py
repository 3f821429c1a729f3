# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's measured responses."""

import os
import warnings
from pathlib import Path

import numpy as np

from ..runtime._arguments import Array, choice, within
from ._domain import DOMAINS, Responses, responses_from
from ._extent import Extent, extent, quietest_tap
from ._files import read_file
from ._layout import arranged

_LONG_LEAD = 32  # taps
_SLACK = 16  # taps of a link's own noise that may stay, where another link has echoes


class measured_channel:
    """A model for mimo_channel that plays responses from a file, in a loop.

    The array has shape (taps), (links, taps), (Q, P, taps) or (realisations, Q, P, taps).
    Single links fill each realisation in order, receive antenna by receive antenna. One
    warning says what was dropped, and what is in doubt.

    Args:
        path: a .npy, .npz, .mat or .csv file, or a Touchstone file (.s2p to .s8p).
        sample_rate: of the taps, in Hz. 0 means that of the file's time or frequency axis,
            or else the flowgraph's.
        time_axis: the axis of the taps or frequencies, if it is not the last.
        variable: the array's name in a .mat or .npz file, such as "cir" or "run.cir".
        normalise: scale all links by one factor, so that their mean energy is 1.
        trim: drop the lead that all links share, and the noise after the echoes. If False,
            the file is played whole, and align_links does nothing.
        ports: a network analyser's, as "TRANSMIT:RECEIVE", such as "1,2:3,4". For two
            ports the default is "1:2", which is S21.
        domain: "time"; "frequency", with the lowest first; or "fft", with 0 Hz first. By
            default the file's axis says, and an array without one must look like taps.
        span: a frequency response's first and last frequency in Hz, as "3.1e9:10.6e9".
        iq_pairs: real columns or rows are I and Q in turn, though no heading says so.

    Attributes:
        taps: (links, taps) or (realisations, Q, P, taps), with the links' relative delays.
        sample_rate: theirs, in Hz, or 0.
        centre: the radio frequency that is 0 Hz in a sweep's taps; otherwise 0.
        first_tap: the number that the first of them had before trimming.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        sample_rate: float = 0.0,
        *,
        time_axis: int | None = None,
        variable: str = "",
        normalise: bool = True,
        trim: bool = True,
        ports: str = "",
        domain: str = "",
        span: str = "",
        iq_pairs: bool = False,
    ) -> None:
        self.path = Path(path)
        sample_rate = within("sample_rate", sample_rate, 0, 1e13)
        for name, text in ("variable", variable), ("ports", ports), ("span", span):
            if text and not isinstance(text, str):
                raise ValueError(f"{name} must be a string, not {text!r}")
        if domain:
            choice("domain", domain, DOMAINS)
        try:
            with np.errstate(all="ignore"):  # what overflows is refused as Inf
                stored = read_file(self.path, variable or "", ports)
                values, axes = arranged(stored, time_axis, iq_pairs)
                found = responses_from(
                    values, axes, sample_rate, domain, span, stored.notes
                )
                peak = np.abs(found.taps).max()
            if not peak < np.inf:
                raise ValueError("its taps are too large to compute with")
            if peak < np.finfo(float).tiny:
                raise ValueError("all its taps are 0, or too small to compute with")
        except ValueError as error:
            raise ValueError(f"{self.path}: {error}") from error
        self.taps, self.sample_rate, self.centre = found[:3]
        self.first_tap = 0
        # Each link's first path, in self.taps, and the taps to keep before and from it.
        self._first_paths = np.zeros(self.taps.shape[:-1], int)
        self._before, self._after = 0, self.taps.shape[-1]
        if trim:
            self._trim(found, stored.notes)
        if normalise:
            self.taps /= np.abs(self.taps).max()
            self.taps /= np.sqrt((np.abs(self.taps) ** 2).sum(axis=-1).mean())
        if stored.rate_hints and not self.sample_rate:
            stored.notes.append(
                f"its taps are played at the signal's rate; if {stored.rate_hints[0]} is "
                "theirs, give it as sample_rate (--channel-rate)"
            )
        if stored.notes:
            warnings.warn(f"{self.path}: {'; '.join(stored.notes)}", stacklevel=2)

    def _trim(self, found: Responses, notes: list[str]) -> None:
        shape, count = self.taps.shape[:-1], self.taps.shape[-1]
        links, turn = self.taps.reshape(-1, count), 0
        if found.is_circular:
            turn = quietest_tap(links)
            turn -= count * (np.abs(links).max(axis=0).argmax() < turn)
            links = np.roll(links, -turn, axis=1)
        extents = [extent(link, bool(self.centre)) for link in links]
        if not (clear := [each for each in extents if each]):
            if np.abs(links).max(axis=0).argmax() > _LONG_LEAD:
                notes.append("kept it whole, as its echoes cannot be told from its noise")
            return
        starts, firsts, stops = np.array(clear).T
        start, stop = int(starts.min()), int(stops.max())
        self._before, self._after = (
            int((firsts - starts).max()),
            int((stops - firsts).max()),
        )
        shared = Extent(start, int(np.median(firsts)), stop)
        firsts = np.array([(each or shared).first_path for each in extents]) - start
        # Where the links' delays differ much, each has noise beside the others' echoes.
        times = np.arange(stop - start) - firsts[:, None]
        is_own = (times >= -self._before - _SLACK) & (times < self._after + _SLACK)
        is_own[[each is None for each in extents]] = True
        kept = links[:, start:stop] * is_own
        self.taps, self.first_tap = kept.reshape(*shape, -1), int(turn + start)
        self._first_paths = firsts.reshape(shape)
        if stop - start < count:
            peak = np.abs(links).max()
            share = np.sum(np.abs(kept / peak) ** 2) / np.sum(np.abs(links / peak) ** 2)
            notes.append(self._dropped(count, max(0, 1 - share)))

    def _dropped(self, count: int, share: float) -> str:
        first, last = self.first_tap, self.first_tap + self.taps.shape[-1] - 1
        kept = f"taps {first} to {last} of {count}"
        if self.sample_rate:
            step = 1e9 / self.sample_rate
            kept += f" ({first * step:.1f} to {last * step:.1f} ns)"
        parts = ["the lead"] * (first > 0) + ["the noise after the echoes"] * (
            last < count - 1
        )
        return (
            f"kept {kept}, and dropped {' and '.join(parts)}, with {100 * share:.1f} % of "
            "the energy; trim=False (--trim no) keeps the file whole"
        )


def measured_taps(
    measured: measured_channel,
    tx_antennas: int,
    rx_antennas: int,
    number: int,
    align_links: bool,
) -> tuple[Array, int]:
    """One realisation, (Q, P, taps), and its tap at time 0, which is the same in all."""
    chosen = _chosen(measured, tx_antennas, rx_antennas, number)
    taps, zeros = measured.taps[chosen], measured._first_paths[chosen][..., None]
    if align_links:
        before, after = measured._before, measured._after
        padded = np.pad(taps, ((0, 0), (0, 0), (before, after)))
        taps = np.take_along_axis(padded, zeros + np.arange(before + after), axis=2)
    else:
        before = int(measured._first_paths.min())
        zeros = np.array(before)
    if measured.centre:  # the delay that was dropped had also turned the carrier
        cycles = measured.centre / measured.sample_rate * (measured.first_tap + zeros)
        taps = taps * np.exp(2j * np.pi * cycles)
    return taps, before


def _chosen(
    measured: measured_channel, tx_antennas: int, rx_antennas: int, number: int
) -> Array | tuple[int, slice, slice]:
    """The index of a realisation's links. A smaller array takes the first antennas."""
    shape, links = measured.taps.shape, rx_antennas * tx_antennas
    advice = "; use fewer antennas (--tx, --rx), or a scheme for one, such as ofdm or ppm"
    if len(shape) == 2:
        if shape[0] < links:
            raise ValueError(
                f"{measured.path} must hold {links} links, not {shape[0]}{advice}"
            )
        rows = (number * links % shape[0] + np.arange(links)) % shape[0]
        return np.asarray(rows.reshape(rx_antennas, tx_antennas))
    if shape[1] < rx_antennas or shape[2] < tx_antennas:
        raise ValueError(
            f"{measured.path} must hold {rx_antennas} receive and {tx_antennas} transmit "
            f"antennas, not {shape[1]} and {shape[2]}{advice}"
        )
    return number % shape[0], slice(rx_antennas), slice(tx_antennas)
