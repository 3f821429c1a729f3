# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's Qt sinks, fed a whole picture at a time."""

import ctypes
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr, pdu, qtgui
from PyQt5 import Qt, sip

from ...channel._response import uniform_vector
from ...runtime._arguments import Array

COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7"),
    *("#e69f00", "#56b4e9", "#7b3294", "#8c510a"),
)
GREY = "#808080"
_PDUS = pmt.intern("pdus")
_OUT_OF_SIGHT = -1000.0  # a NaN would stay in a vector sink's average for ever
_COPIES = 2  # of each line, as a vector sink may draw the item after the one it is given
_STYLE = """DisplayPlot { qproperty-axes_label_font_size: 10; }
VectorDisplayPlot {
    qproperty-marker_lower_intensity_visible: false;
    qproperty-marker_upper_intensity_visible: false;
}"""
_LEAST_SIZE = 300, 200
_SCALE_STEP, _WIDEST_DB = 10, 80


class Plot:
    """A sink under a title. The legend is there too, as the sink's own takes much room."""

    def __init__(self, sink: Any, source: Any, title: str) -> None:
        self.sink, self._source, self._title = sink, source, title
        # A sink's destructor closes its display, and crashes now and then if Qt has already
        # deleted that with the window. So the sink is never destroyed.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(sink))
        sink.set_update_time(0)
        sink.enable_grid(True)
        sink.disable_legend()
        self._heading = Qt.QLabel(
            f"<b>{title}</b>", alignment=Qt.Qt.AlignCenter, wordWrap=True
        )
        display = sip.wrapinstance(sink.qwidget(), Qt.QWidget)
        display.setMinimumSize(*_LEAST_SIZE)
        display.setSizePolicy(Qt.QSizePolicy.Ignored, Qt.QSizePolicy.Ignored)
        display.setStyleSheet(_STYLE)
        self.widget = Qt.QWidget()
        column = Qt.QVBoxLayout(self.widget, spacing=0)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self._heading)
        column.addWidget(display, 1)

    def _post(self, values: Array) -> None:
        self._source._post(_PDUS, pmt.cons(pmt.PMT_NIL, uniform_vector(values.ravel())))


class Scatter(Plot):
    def __init__(self, graph: Any, title: str, points: int) -> None:
        sink = qtgui.const_sink_c(points, "", 1, None)
        super().__init__(sink, pdu.pdu_to_tagged_stream(gr.types.complex_t, "size"), title)
        self._points = points
        sink.set_x_axis(-2, 2)
        sink.set_y_axis(-2, 2)
        sink.set_line_color(0, COLOURS[0])
        sink.set_line_alpha(0, 0.25)
        graph.connect(self._source, sink)
        self.draw(np.zeros(0))

    def draw(self, points: Array) -> None:
        shown = np.full(self._points, _OUT_OF_SIGHT, np.complex64)
        shown[: len(points)] = np.where(np.isfinite(points), points, _OUT_OF_SIGHT)
        self._post(shown)


class Curves(Plot):
    def __init__(
        self,
        graph: Any,
        title: str,
        labels: tuple[str, str],
        x: Array,
        y_range: tuple[float, float],
        colours: Sequence[str],
    ) -> None:
        """`labels` are those of the axes, and `x` has 2**n equal steps."""
        self._shape = lines, length = len(colours), len(x)
        sink = qtgui.vector_sink_f(length, x[0], x[1] - x[0], *labels, "", lines, None)
        super().__init__(sink, pdu.pdu_to_tagged_stream(gr.types.float_t, "size"), title)
        self._colours, self._y_range = colours, y_range
        sink.set_y_axis(*y_range)
        sink.set_max_noutput_items(_COPIES)
        sink.set_ref_level(_OUT_OF_SIGHT)
        rows = blocks.deinterleave(gr.sizeof_float * length, _COPIES)
        graph.connect(self._source, blocks.stream_to_vector(gr.sizeof_float, length), rows)
        for line, colour in enumerate(colours):
            sink.set_line_color(line, colour)
            sink.set_line_width(line, 2)
            graph.connect((rows, line), (sink, line))
        self.draw(np.zeros((0, 0)))

    def name_lines(self, names: Sequence[str]) -> None:
        keys = [
            f' &nbsp; <nobr><font color="{colour}">&#9632;</font>&nbsp;{name}</nobr>'
            for name, colour in zip(names, self._colours, strict=False)
        ]
        self._heading.setText(f"<b>{self._title}</b>{''.join(keys)}")

    def fit(self, rows: Array, least: float | None = None) -> None:
        """The axis moves seldom, as that ends the user's zoom."""
        if not (values := rows[np.isfinite(rows)]).size:
            return
        top = _SCALE_STEP * math.ceil(values.max() / _SCALE_STEP + 0.1)
        lowest = _SCALE_STEP * math.floor(values.min() / _SCALE_STEP - 0.1)
        bottom = max(lowest, top - _WIDEST_DB) if least is None else least
        spare = bottom - self._y_range[0], self._y_range[1] - top
        if not all(0 <= room <= _SCALE_STEP for room in spare):
            self._y_range = bottom, top
            self.sink.set_y_axis(bottom, top)

    def draw(self, rows: Array) -> None:
        """Lines without a row, and values that are not finite, are left out."""
        shown = np.full(self._shape, _OUT_OF_SIGHT, np.float32)
        shown[: len(rows), : rows.shape[1]] = np.where(
            np.isfinite(rows), rows, _OUT_OF_SIGHT
        )
        self._post(shown.repeat(_COPIES, axis=0))
