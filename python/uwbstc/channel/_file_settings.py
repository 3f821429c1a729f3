# SPDX-License-Identifier: GPL-3.0-or-later
"""measured_channel's keywords, declared for the commands and the sweeps."""

from dataclasses import dataclass
from typing import Any

from ..runtime._arguments import whole
from ..runtime._setting import setting
from ._domain import DOMAINS

_NO_DEFAULT: dict[str, Any] = {"group": "channel", "default_text": ""}


def _axis(name: str, value: Any) -> int | None:
    return None if value is None else whole(name, value, -4, 3)


@dataclass(frozen=True, kw_only=True)
class FileSettings:
    variable: str = setting(
        "", "the array in a .mat or .npz file, such as run.cir", **_NO_DEFAULT
    )
    time_axis: int | None = setting(
        None,
        "the file's axis of taps: 0 if each column is a link",
        check=_axis,
        **_NO_DEFAULT,
    )
    iq_pairs: bool = setting(
        False, "the file's columns are I and Q in turn", group="channel"
    )
    domain: str = setting(
        "",
        "what the file's values lie along",
        choices=("", *DOMAINS),
        unit="|".join(DOMAINS),
        default_text="as it says, or time",
        group="channel",
    )
    span: str = setting(
        "", "a frequency response's first and last frequency", unit="HZ:HZ", **_NO_DEFAULT
    )
    ports: str = setting(
        "",
        "a network analyser's, such as 1,2:3,4",
        unit="TX:RX",
        default_text="1:2, for two ports",
        group="channel",
    )
    trim: bool = setting(True, "drop the file's lead and trailing noise", group="channel")
    normalise: bool = setting(True, "scale the file to a mean energy of 1", group="channel")
