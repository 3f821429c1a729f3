# SPDX-License-Identifier: GPL-3.0-or-later
"""From a header to the link that it belongs to, and a reader for its payload."""

import warnings
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ..codes._catalogue import DiversityWarning
from ._description import described_settings, mode_bits
from ._framing import feedback_states, payload_format
from ._header import FORMAT_VERSION, Header
from ._payload import PayloadFormat, PayloadReader
from ._schemes import SCHEMES
from ._settings import ReceiverSettings, detector_for, fingerprint, link_settings

_KEPT_LINKS = 16
_NAMES = {scheme.number: name for name, scheme in SCHEMES.items()}


class Link(NamedTuple):
    settings: link_settings
    form: PayloadFormat
    reader: PayloadReader


class Recogniser:
    """With no settings it takes every link that a header describes."""

    def __init__(
        self,
        settings: link_settings | None,
        own: ReceiverSettings,
        keep_signals: bool,
        kind: int,
    ) -> None:
        self._kind = kind
        self._settings, self._own, self._keep_signals = settings, own, keep_signals
        if settings is None:
            detector_for(None, own.detector)
        else:
            self._given = self._prepared(settings, detector_for(settings, own.detector))
            self._mode, self._fingerprint = mode_bits(settings), fingerprint(settings)
        self._link = lru_cache(_KEPT_LINKS)(self._find_link)

    def __call__(self, header: Header) -> Link | str:
        """A text says why the packet cannot be read."""
        if header.version != header.layout:
            return f"they have packet format {header.version}, not 1 to {FORMAT_VERSION}"
        if header.kind != self._kind:
            return f"they are of kind {header.kind}, not {self._kind}"
        link = self._link(header.version, header.scheme, header.mode, header.fingerprint)
        if isinstance(link, Link) and header.feedback >= feedback_states(link.settings):
            return f"they were sent with other settings of {link.settings.scheme}"
        return link

    def _find_link(self, version: int, number: int, mode: int, check: int) -> Link | str:
        theirs = _NAMES.get(number, "an unknown scheme")
        other = f"they were sent with other settings of {theirs}"
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DiversityWarning)
            if ours := self._settings:
                if theirs != ours.scheme:
                    return f"they were sent with {theirs}, not {ours.scheme}"
                if check != self._fingerprint or (version > 1 and mode != self._mode):
                    return other
                return self._given._replace(settings=replace(ours, burst_format=version))
            if theirs not in SCHEMES:
                return f"they were sent with {theirs}"
            try:
                if version == 1:  # its header does not hold the settings, so try the usual
                    settings = link_settings(theirs, burst_format=1)
                else:
                    settings = described_settings(theirs, mode, version)
                if fingerprint(settings) != check:
                    return f"{other}, which the receiver must be given"
                wanted = self._own.detector
                is_known = wanted in (*settings.detectors, "ml")
                return self._prepared(settings, detector_for(settings, wanted * is_known))
            except ValueError as error:
                return f"{other}: {error}"

    def _prepared(self, settings: link_settings, detector: str) -> Link:
        form, own = payload_format(settings), self._own
        reader = form.reader(own.rx_antennas, own.fingers, detector, self._keep_signals)
        return Link(settings, form, reader)
