# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel model from its name and plain numbers."""

from typing import Any

from ._exponential import exponential_channel
from ._measured import measured_channel
from ._room import room_channel


def channel_model(
    name: str,
    channel_rate: float = 0.0,
    antenna_spacing: float = 0.1,
    delay_spread: float = 5.0,
) -> Any:
    """What mimo_channel takes. A name with a dot is a file's."""
    if name == "room":
        return room_channel(antenna_spacing)
    if name == "exponential":
        return exponential_channel(delay_spread)
    return measured_channel(name, channel_rate) if "." in name else name
