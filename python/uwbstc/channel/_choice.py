# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel model from its name and plain numbers."""

import warnings
from typing import Any

from ._exponential import exponential_channel
from ._measured import measured_channel
from ._room import room_channel


def channel_model(
    name: str,
    channel_rate: float = 0.0,
    antenna_spacing: float = 0.1,
    delay_spread: float = 5.0,
    **file_options: Any,
) -> Any:
    """What mimo_channel takes. A name with a dot is a file's.

    The file's options are measured_channel's keywords.
    """
    if "." in name:
        return measured_channel(name, channel_rate, **file_options)
    for option in file_options:
        warnings.warn(f"{option} has no effect on {name}, which is no file", stacklevel=1)
    if name == "room":
        return room_channel(antenna_spacing)
    return exponential_channel(delay_spread) if name == "exponential" else name
