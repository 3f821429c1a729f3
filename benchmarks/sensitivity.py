# SPDX-License-Identifier: GPL-3.0-or-later
"""Each mode's rate, and its Eb/N0 for 10 % packet errors, with the whole packet radio.

All that is sent is charged, in energy and in time: preamble, header and pilots too. Each
packet meets a new channel to one receive antenna. Its taps are Rayleigh, with an
exponential profile of 5 samples' RMS spread and a mean energy of 1, so whole links fade
too. The receiver is given no settings.
"""

import argparse
import math
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from gnuradio import gr, uwbstc
from gnuradio.uwbstc.burst._framing import Framer
from gnuradio.uwbstc.burst._schemes import SCHEMES
from sync_cost import crossing

DELAY_SPREAD = 5
TAPS = 10 * DELAY_SPREAD
PRESETS = ("sturdy", "none", "fast")
_SAMPLED_BURSTS = 4


@dataclass(frozen=True)
class Trial:
    settings: uwbstc.link_settings
    packets: int
    size: int = 1024

    def rate(self) -> float:
        """In bits per sample."""
        return 8 * self.size / Framer(self.settings).samples(self.size)

    def bit_energy(self) -> float:
        payloads = uwbstc.pattern_packets(_SAMPLED_BURSTS, self.size)
        framer = Framer(self.settings)
        pieces = (piece for data in payloads for piece in framer.burst(data, 0))
        energy = sum(float(np.sum(np.abs(piece) ** 2)) for piece in pieces)
        return energy / (_SAMPLED_BURSTS * 8 * self.size)

    def channel(self) -> uwbstc.mimo_channel:
        antennas = self.settings.tx_antennas
        # A geometric series of ratio r has the deviation sqrt(r) / (1 - r).
        root = 2 * DELAY_SPREAD / (1 + math.sqrt(1 + 4 * DELAY_SPREAD**2))
        profile = root ** np.arange(TAPS) * math.sqrt((1 - root**2) / 2)
        draws = np.random.default_rng(0).standard_normal(
            (self.packets, 1, antennas, 2 * TAPS)
        )
        with tempfile.NamedTemporaryFile(suffix=".npy") as file:
            np.save(file.name, draws.view(complex) * profile)
            taps = uwbstc.measured_channel(
                file.name, trim=False, normalise=False, time_axis=3, domain="time"
            )
        return uwbstc.mimo_channel(
            antennas, 1, taps, sample_type="complex", align_links=False
        )

    def counters(self, ebn0_db: float) -> dict[str, int]:
        source = uwbstc.pattern_packets(self.packets, self.size)
        sender, listener = uwbstc.transmitter(self.settings, source), uwbstc.receiver()
        air = uwbstc.channel_emulator(
            self.channel(), ebn0_db, symbol_energy=self.bit_energy()
        )
        graph = gr.top_block()
        for antenna in range(self.settings.tx_antennas):
            graph.connect((sender, antenna), (air, antenna))
        graph.connect(air, listener)
        graph.run()
        return listener.counters()

    def error_rate(self, ebn0_db: float) -> float:
        return 1 - self.counters(ebn0_db)["good_payloads"] / self.packets

    def sensitivity(self) -> float:
        """Infinite if the errors have a floor above the target."""
        rough = Trial(self.settings, min(30, self.packets), self.size)
        level_db = next((db for db in range(6, 40, 2) if rough.error_rate(db) < 0.2), None)
        return math.inf if level_db is None else crossing(self.error_rate, level_db - 1, 1)


def draw(rows: dict[tuple[str, str], tuple[float, float]], path: Path) -> None:
    from matplotlib import colormaps
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 5.5), layout="constrained")
    axes = figure.subplots()
    markers = dict(zip(PRESETS, "so^", strict=True))
    for number, scheme in enumerate(dict.fromkeys(scheme for scheme, _ in rows)):
        colour = colormaps["tab20"](2 * (number % 10) + number // 10)
        points = {preset: rows[name, preset] for name, preset in rows if name == scheme}
        rates, levels = zip(*points.values(), strict=True)
        axes.plot(levels, rates, color=colour, linewidth=1, label=scheme)
        for preset, (rate, level_db) in points.items():
            axes.plot(level_db, rate, markers[preset], color=colour)
    for preset, marker in markers.items():
        axes.plot([], [], marker, color="k", label=preset.replace("none", "no preset"))
    axes.set(
        xlabel="Eb/N0 for 10 % packet errors (dB)", ylabel="bits per sample", yscale="log"
    )
    axes.set_title("Simulated packet radio, with all overheads", loc="left")
    axes.grid(alpha=0.3)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("schemes", nargs="*", default=list(SCHEMES), help="(default: all)")
    parser.add_argument("--presets", nargs="+", choices=PRESETS, default=PRESETS)
    parser.add_argument("--burst-format", type=int, default=2)
    parser.add_argument("--packets", type=int, default=200)
    parser.add_argument("--picture", type=Path)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", uwbstc.DiversityWarning)
    trials = {
        (scheme, preset): Trial(
            uwbstc.link_settings(
                scheme, preset=preset, burst_format=arguments.burst_format
            ),
            arguments.packets,
        )
        for scheme in arguments.schemes
        for preset in arguments.presets
    }
    print(f"{'scheme':22}{'preset':8}{'bit/sample':>11}{'Eb/N0, dB':>11}")
    rows = {}
    with ProcessPoolExecutor() as workers:
        levels = workers.map(Trial.sensitivity, trials.values())
        for ((scheme, preset), trial), level_db in zip(trials.items(), levels, strict=True):
            rows[scheme, preset] = trial.rate(), level_db
            print(f"{scheme:22}{preset:8}{trial.rate():11.4f}{level_db:11.1f}", flush=True)
    if arguments.picture:
        draw(rows, arguments.picture)


if __name__ == "__main__":
    main()
