# SPDX-License-Identifier: GPL-3.0-or-later
"""What the soundings say about the channel, for the user."""

from ..burst._channel_statistics import STEADY, ChannelFigures
from ..link._sounder import ChannelSaver
from ._report import complain

_UNITS = (1, "s"), (1e-3, "ms"), (1e-6, "us"), (1e-9, "ns")


def save_channels(saver: ChannelSaver, sample_rate: float | None) -> None:
    if not (paths := saver.write()):
        complain("no header was good, so there are no channels to save")
        return
    for antennas, path in paths.items():
        count = saver.counts[antennas]
        print(f"{path} has {count} responses, from {antennas} transmit antenna(s).")
    print(channel_text(saver.figures(), sample_rate))


def channel_text(figures: ChannelFigures | None, sample_rate: float | None) -> str:
    if figures is None:
        return "The responses are too noisy to describe the channel."
    spread = f"{figures.delay_spread:.1f} samples"
    if sample_rate:
        spread += f" ({_duration(round(figures.delay_spread, 1), sample_rate)})"
    lines = [f"RMS delay spread {spread}"]
    ends = {"transmit": figures.tx_correlation, "receive": figures.rx_correlation}
    lines += [
        f"correlation between the {end} antennas {value:.2f}"
        for end, value in ends.items()
        if value is not None
    ]
    return f"{'; '.join(lines)}.\n{_change_text(figures, sample_rate)}"


def _change_text(figures: ChannelFigures, sample_rate: float | None) -> str:
    if not figures.time_correlation:
        return "There are too few responses to tell how fast the channel changes."
    if time := figures.coherence_time:
        after = _duration(time, sample_rate)
        return f"The channel changes: its correlation falls to {STEADY} in {after}."
    if time is None:
        lag, value = figures.time_correlation[-1]
        verdict = "is steady"
    else:
        lag, value = figures.time_correlation[0]
        verdict = "changes from one packet to the next"
    after = _duration(lag, sample_rate)
    return f"The channel {verdict}: its correlation is {value:.3f} after {after}."


def _duration(samples: float, sample_rate: float | None) -> str:
    if not sample_rate:
        return f"{samples:.0f} samples"
    seconds = float(f"{samples / sample_rate:.3g}")
    size, unit = next((pair for pair in _UNITS if seconds >= pair[0]), _UNITS[-1])
    return f"{seconds / size:g} {unit}"
