# SPDX-License-Identifier: GPL-3.0-or-later
"""A link's settings as 64 bits of its header, and the limits of what they may ask."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ._header import joined, split
from ._schemes import OFDM, PPM, SCHEMES, PulseCode
from ._settings import link_settings, pulse_code, settings_in_use

#: Of tx_antennas ** 2 * positions * amplitudes, which bounds a code's tables.
MOST_CODE_SIZE = 256
# A code with more codewords needs a tree search, whose nodes cost more in more dimensions.
_MOST_LISTED_CODEWORDS, _MOST_SEARCHED_DIMENSIONS = 4096, 64


class _Field(NamedTuple):
    name: str
    bits: int
    #: If there are some, the field holds an index. More may be added only at the end.
    values: Sequence[Any] = ()


# Stored bursts depend on these. A setting that has no field is still in the fingerprint,
# so a receiver that is given the settings reads such packets.
_FIELDS = {
    PPM: (
        _Field("tx_antennas", 4),
        _Field("positions", 9),
        _Field("amplitudes", 9),
        _Field("spacing", 9),
        _Field("frame_length", 16),
        _Field("code_rate", 3, ("none", "1/3", "1/2", "5/8", "3/4")),
        _Field("repetitions", 7),
        _Field("hopping", 7),
    ),
    OFDM: (
        _Field("tx_antennas", 4),
        _Field("rate", 4, (53.3, 80, 106.7, 160, 200, 320, 400, 480)),
        _Field("modulation", 3, ("bpsk", "qpsk", "8psk", "dcm")),
        _Field("window", 16),
        _Field("training", 7),
        _Field("interleave", 1),
        _Field("fft_size", 4, (64, 128, 256, 512, 1024)),
    ),
}


def mode_bits(settings: link_settings) -> int:
    fields = _FIELDS[SCHEMES[settings.scheme].family]
    defaults = {field.name: getattr(link_settings, field.name) for field in fields}
    values = defaults | settings_in_use(settings)

    def code(field: _Field) -> int:
        value = values[field.name]
        if not field.values:
            return min(int(value), (1 << field.bits) - 1)
        if isinstance(value, str):
            return field.values.index(value)
        return min(range(len(field.values)), key=lambda i: abs(field.values[i] - value))

    return joined([*map(code, fields)], [field.bits for field in fields])


def described_settings(scheme: str, mode: int, burst_format: int) -> link_settings:
    """Raises ValueError for what is no link, or would take a receiver long to prepare."""
    fields = _FIELDS[SCHEMES[scheme].family]
    values: dict[str, Any] = {}
    for field, code in zip(fields, split(mode, [f.bits for f in fields]), strict=True):
        if field.values and code >= len(field.values):
            raise ValueError(f"this release does not know their {field.name}")
        values[field.name] = field.values[code] if field.values else code
    size = (
        values["tx_antennas"] ** 2
        * values.get("positions", 1)
        * values.get("amplitudes", 1)
    )
    if size == 0:  # to link_settings, it would mean a default of any size
        raise ValueError("their code has no antennas or no positions")
    if size <= MOST_CODE_SIZE:
        settings = link_settings(scheme, **values, burst_format=burst_format)
        if _is_quick_to_search(pulse_code(settings), settings.amplitudes):
            return settings
    raise ValueError("their code is so large that the receiver must be given the settings")


def _is_quick_to_search(code: PulseCode | None, amplitudes: int) -> bool:
    return (
        code is None
        or code.alphabet**code.symbols <= _MOST_LISTED_CODEWORDS
        or code.symbols * code.alphabet // amplitudes <= _MOST_SEARCHED_DIMENSIONS
    )
