# SPDX-License-Identifier: GPL-3.0-or-later
"""From a header to the link that it belongs to."""

import math
import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import _native
from ..codes._catalogue import DiversityWarning
from ._description import described_settings, mode_bits
from ._framing import feedback_states, payload_format
from ._header import FORMAT_VERSION, LEVELS, Header, unpacked
from ._header_signal import HEADER_SIGNALS
from ._levels import Levels
from ._payload import PayloadFormat
from ._preamble import AMPLITUDE
from ._schemes import SCHEMES
from ._settings import ReceiverSettings, detector_for, fingerprint, link_settings

_KEPT_LINKS = 16
_NAMES = {scheme.number: name for name, scheme in SCHEMES.items()}


class Link(NamedTuple):
    settings: link_settings
    native: _native.payload_link
    payload_start: int
    front_scale: float
    #: From the preamble's SNR to the payload's, per sample and per bit.
    snr_db: float
    ebn0_db: float
    #: From what the receiver estimates to the channel's own power, and amplitude.
    profile_scale: np.float32
    channel_scale: np.float32


def _link_of(
    settings: link_settings,
    form: PayloadFormat,
    levels: Levels,
    native: _native.payload_link,
) -> Link:
    preamble_power = (levels.front_scale * AMPLITUDE) ** 2
    gain = levels.payload_scale**2 / settings.tx_antennas / preamble_power
    return Link(
        settings,
        native,
        levels.signal.payload_start,
        levels.front_scale,
        10 * math.log10(gain * form.symbol_energy / form.samples_per_symbol),
        10 * math.log10(gain * form.symbol_energy / form.bits_per_symbol),
        np.float32(1 / preamble_power),
        np.float32(1 / (form.gain * levels.payload_scale)),
    )


class Recogniser:
    """With no settings it takes every link that a header describes.

    It is called with a header's kind, as the native deframer gives it: the number of its
    signal, and its fields without the length and the sequence number. It gives the link,
    or a text that says why the packet cannot be read.
    """

    def __init__(
        self,
        settings: link_settings | None,
        own: ReceiverSettings,
        keep_signals: bool,
        kind: int,
    ) -> None:
        self._settings, self._own = settings, own
        self._keep_signals, self._kind = keep_signals, kind
        self._detector = detector_for(settings, own.detector)
        self._known: dict[bytes, Link | str] = {}

    def __call__(self, kind: bytes) -> Link | str:
        if (link := self._known.get(kind)) is None:
            if len(self._known) == _KEPT_LINKS:
                del self._known[next(iter(self._known))]
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DiversityWarning)
                link = self._known[kind] = self._link(kind)
        return link

    def native_link(self, kind: bytes) -> _native.payload_link | None:
        link = self(kind)
        return link.native if isinstance(link, Link) else None

    def _link(self, kind: bytes) -> Link | str:
        signal = HEADER_SIGNALS[kind[0]]
        header = unpacked(kind[1:], signal.layout)
        if header.version != header.layout:
            return f"they have packet format {header.version}, not 1 to {FORMAT_VERSION}"
        if header.kind != self._kind:
            return f"they are of kind {header.kind}, not {self._kind}"
        theirs = _NAMES.get(header.scheme, "an unknown scheme")
        if self._settings and theirs != self._settings.scheme:
            return f"they were sent with {theirs}, not {self._settings.scheme}"
        if theirs not in SCHEMES:
            return f"they were sent with {theirs}"
        other = f"they were sent with other settings of {theirs}"
        try:
            settings = self._settings_of(header, theirs)
            if settings is None:
                return (
                    other
                    if self._settings
                    else f"{other}, which the receiver must be given"
                )
            if header.feedback >= feedback_states(settings):
                return other
            options = _native.reader_options(
                self._own.fingers, self._detector_of(settings), self._keep_signals
            )
            form = payload_format(settings)
            native = form.link(options, header.feedback)
            native.prepare(self._own.rx_antennas)
        except ValueError as error:
            return f"{other}: {error}"
        return _link_of(settings, form, Levels(signal, LEVELS[header.level]), native)

    def _settings_of(self, header: Header, scheme: str) -> link_settings | None:
        if self._settings:
            if header.version > 1 and header.mode != mode_bits(self._settings):
                return None
            settings = replace(self._settings, burst_format=header.version)
        elif header.version == 1:  # its header does not hold the settings, so try the usual
            settings = link_settings(scheme, burst_format=1)
        else:
            settings = described_settings(scheme, header.mode, header.version)
        return (
            settings
            if fingerprint(self._settings or settings) == header.fingerprint
            else None
        )

    def _detector_of(self, settings: link_settings) -> str:
        if self._settings:
            return self._detector
        wanted = self._own.detector
        return detector_for(settings, wanted * (wanted in (*settings.detectors, "ml")))
