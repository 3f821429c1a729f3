# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitor's six plots and its status line."""

import html
import time
import traceback
from collections.abc import Callable

import numpy as np
import scipy.fft
from gnuradio import gr
from PyQt5 import Qt

from ...burst._deframing import packet
from ...burst._settings import MOST_ANTENNAS, link_settings, pulse_code
from ...burst._sounding import sounding_of
from ...runtime._arguments import Array
from ._decisions import MOST_POINTS, constellation, margins
from ._plot import COLOURS, GREY, Curves, Scatter
from ._timeline import STEP_SECONDS, STEPS, Series
from ._watcher import Watcher

_MOST_BUSY = 0.1  # the share of the time that preparing the pictures may take
_LONGEST_PAUSE = 2.0  # seconds between pictures, while the receiver is behind
_STALE_SECONDS = 2.0  # without a packet, after which the last one's plots are cleared
_CLIPPING_DB = -0.2  # an 8-bit converter's largest value is just under 1
_LAST_SECOND = slice(-round(1 / STEP_SECONDS), None)
_BINS, _NEW_SPECTRUM_SHARE = 256, 0.4
_TAPS, _EARLY_TAPS = 64, 8
_LEAST_TAP_DB = -40
_MARGIN_EDGES = np.linspace(0, 2.56, 65)
_NOTHING = np.zeros((0, 0))


class View:
    """All of it runs in Qt's thread, from a timer."""

    def __init__(self, watcher: Watcher) -> None:
        if not isinstance(Qt.QApplication.instance(), Qt.QApplication):
            raise RuntimeError("make a QApplication before the monitor's widget")
        self._watcher, self._antennas = watcher, watcher._inputs.number
        #: Gives more for the status line.
        self.remark: Callable[[], str] = str
        self._graph = gr.top_block("monitor")
        self._add_signal_plots(watcher._rate)
        self._add_time_plots()
        self._lay_out()
        self._power: Array | None = None
        self._shown: packet | None = None
        self._drawn_at = self._cost = 0.0
        self._graph.start()
        self._timer = Qt.QTimer(self.widget, timeout=self._tick)
        self._timer.start(round(1000 * STEP_SECONDS))
        Qt.QApplication.instance().aboutToQuit.connect(self.close)

    def close(self) -> None:
        self._timer.stop()
        self._graph.stop()
        self._graph.wait()

    def _add_signal_plots(self, rate: float) -> None:
        graph, colours = self._graph, COLOURS[: self._antennas]
        hertz, hertz_name, seconds, seconds_name = _units(rate)
        band = (np.arange(_BINS) / _BINS - 0.5) * rate / hertz
        labels = f"From the centre ({hertz_name})", "dBFS per bin"
        self.spectrum = Curves(graph, "Spectrum", labels, band, (-100, 0), colours)
        self.spectrum.name_lines([f"RX {q}" for q in range(self._antennas)])
        delays = (np.arange(_TAPS) - _EARLY_TAPS) / rate / seconds
        labels = f"Delay ({seconds_name})", "dB from the strongest"
        self.responses = Curves(
            graph, "Impulse response", labels, delays, (_LEAST_TAP_DB, 2), COLOURS
        )
        self.constellation = Scatter(graph, "Constellation", MOST_POINTS)
        labels = "Margin over the mean (0 is a tie)", "Symbols (%)"
        middles = (_MARGIN_EDGES[1:] + _MARGIN_EDGES[:-1]) / 2
        self.margins = Curves(
            graph, "Decision margins", labels, middles, (0, 30), COLOURS[:1]
        )

    def _add_time_plots(self) -> None:
        def plot(
            title: str, unit: str, y_range: tuple[float, float], lines: dict[str, str]
        ) -> Curves:
            times = STEP_SECONDS * np.arange(1 - STEPS, 1)
            colours = list(lines.values())
            made = Curves(self._graph, title, ("Time (s)", unit), times, y_range, colours)
            made.name_lines(list(lines))
            return made

        antennas = {f"RX {q}": COLOURS[q] for q in range(self._antennas)}
        self.levels = plot("Level", "dBFS", (-60, 0), antennas | {"peak": GREY})
        ratios = {"per sample": COLOURS[0], "Eb/N0": COLOURS[1]}
        self.snr = plot("Received SNR", "dB", (0, 30), ratios)
        losses = {"lost or damaged": COLOURS[1], "nothing heard": GREY}
        self.errors = plot("Packet errors", "% of a second's packets", (-3, 103), losses)

    def _lay_out(self) -> None:
        self._decisions = Qt.QStackedWidget()
        self._decisions.addWidget(self.constellation.widget)
        self._decisions.addWidget(self.margins.widget)
        self.rx_choice = Qt.QComboBox(visible=False)
        self.rx_choice.addItems([f"Links to RX {q}" for q in range(self._antennas)])
        self.responses.widget.layout().addWidget(self.rx_choice)
        self.status = Qt.QLabel("Waiting for samples", wordWrap=True)
        self.status.setTextFormat(Qt.Qt.RichText)
        self.widget = Qt.QWidget()
        grid = Qt.QGridLayout(self.widget)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.addWidget(self.status, 0, 0, 1, 3)
        panels = [self.spectrum.widget, self.responses.widget, self._decisions]
        panels += [self.levels.widget, self.snr.widget, self.errors.widget]
        for number, panel in enumerate(panels):
            row, column = divmod(number, 3)
            grid.addWidget(panel, 1 + row, column)
            grid.setRowStretch(1 + row, 1)
            grid.setColumnStretch(column, 1)

    def _tick(self) -> None:
        """Pictures give way to packets."""
        pause = _LONGEST_PAUSE if self._watcher._is_behind else self._cost / _MOST_BUSY
        if time.monotonic() - self._drawn_at >= pause:
            self._drawn_at, start = time.monotonic(), time.thread_time()
            try:
                with np.errstate(all="ignore"):  # silence has no decibels
                    self._draw()
            except Exception as error:  # PyQt would abort, and the receiver with it
                self._watcher.logger.error(f"cannot draw:\n{traceback.format_exc()}")
                self.status.setText(_alarm(html.escape(f"Cannot draw: {error}")))
            self._cost = time.thread_time() - start

    def _draw(self) -> None:
        watcher = self._watcher
        if (samples := watcher._take_snapshot()) is not None:
            self._draw_spectrum(samples[:, : samples.shape[1] // _BINS * _BINS])
        is_stale = watcher._timeline.silent_seconds() > _STALE_SECONDS
        found = None if is_stale and not watcher._has_stopped else watcher._latest
        if found is not self._shown:
            self._shown = found
            self._draw_packet(found)
        series = watcher._timeline.series()
        for plot, rows in [
            (self.levels, np.vstack([series.levels_db, series.peak_db])),
            (self.snr, np.array([series.snr_db, series.ebn0_db])),
        ]:
            plot.fit(rows)
            plot.draw(rows)
        silence = np.where(series.is_silent, 100, np.nan)
        self.errors.draw(np.array([100 * series.error_rate, silence]))
        self.status.setText(
            " &nbsp;|&nbsp; ".join(filter(None, self._status_parts(series)))
        )

    def _draw_spectrum(self, samples: Array) -> None:
        taper = np.hanning(_BINS).astype(np.float32)
        pieces = samples.reshape(len(samples), samples.shape[1] // _BINS, _BINS) * (
            taper / taper.sum()
        )
        power = np.fft.fftshift((np.abs(scipy.fft.fft(pieces)) ** 2).mean(axis=1), axes=1)
        if self._power is not None and np.isfinite(self._power).all():
            power = self._power + _NEW_SPECTRUM_SHARE * (power - self._power)
        self._power = power * power.any(axis=1, keepdims=True)
        self.spectrum.fit(10 * np.log10(power))
        self.spectrum.draw(10 * np.log10(power))

    def _draw_packet(self, found: packet | None) -> None:
        if found is None or found.settings is None:
            self.responses.draw(_NOTHING)
            self.constellation.draw(_NOTHING.ravel())
            self.margins.draw(_NOTHING)
            return
        self._draw_responses(found)
        if code := pulse_code(found.settings):
            gaps = margins(found, found.settings, code).clip(0, _MARGIN_EDGES[-1])
            shares = 100 * np.histogram(gaps, _MARGIN_EDGES)[0] / len(gaps)
            self.margins.fit(shares[None], least=-1)
            self.margins.draw(shares[None])
        else:
            self.constellation.draw(constellation(found, found.settings))
        self._decisions.setCurrentWidget(
            (self.margins if code else self.constellation).widget
        )

    def _draw_responses(self, found: packet) -> None:
        sounding = sounding_of(found)
        power = np.abs(sounding.response()[..., sounding.precursor - _EARLY_TAPS :]) ** 2
        levels = 10 * np.log10(power[..., :_TAPS] / power.max())
        links = list(np.ndindex(power.shape[:2]))
        self.rx_choice.setVisible(len(links) > MOST_ANTENNAS)
        if len(links) > MOST_ANTENNAS:
            links = [(q, p) for q, p in links if q == self.rx_choice.currentIndex()]
        self.responses.name_lines([f"{p}&rarr;{q}" for q, p in links])
        self.responses.draw(np.array([levels[link] for link in links]).clip(_LEAST_TAP_DB))

    def _status_parts(self, series: Series) -> list[str]:
        watcher, timeline, found = self._watcher, self._watcher._timeline, self._shown
        parts = [_alarm(f"No packet for {timeline.silent_seconds():.0f} s")]
        if found and found.settings:
            parts = [
                f"<b>{_link_name(found.settings, self._antennas)}</b>",
                f"SNR {found.snr_db:.1f} dB",
                f"Eb/N0 {found.ebn0_db:.1f} dB",
            ]
            if watcher._rate != 1:
                parts.append(f"offset {round(found.frequency_offset):+} Hz")
        elif watcher.mismatch():
            parts.append(f"some cannot be read, as {html.escape(watcher.mismatch())}")
        is_clipping = (series.peak_db[_LAST_SECOND] > _CLIPPING_DB).any()
        return [
            *parts,
            f"packets {timeline.intact}, lost {timeline.sent - timeline.intact}",
            self.remark(),
            _alarm("the stream has ended") if watcher._has_stopped else "",
            _alarm("FULL SCALE: lower the gain") if is_clipping else "",
            _alarm("the receiver is behind") if watcher._is_behind else "",
        ]


def _alarm(text: str) -> str:
    return f'<b><font color="#c00000">{text}</font></b>'


def _link_name(settings: link_settings, rx_antennas: int) -> str:
    return f"{settings.scheme}, {settings.tx_antennas}x{rx_antennas}"


def _units(rate: float) -> tuple[float, str, float, str]:
    """Of frequency and of delay, each with its name."""
    if rate == 1:
        return 1, "cycles per sample", 1, "samples"
    hertz = (1e6, "MHz") if rate >= 2e6 else (1e3, "kHz")
    return *hertz, *((1e-9, "ns") if rate >= 100e6 else (1e-6, "µs"))
