# SPDX-License-Identifier: GPL-3.0-or-later
"""The window of `uwbstc monitor`: a heading, the controls and the monitor's display."""

import html
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from gnuradio import qtgui
from PyQt5 import Qt

from ._block import monitor
from ._controls import Choice, Slider

#: Runs a flowgraph until its stream ends, or until the function that it is given is true.
Runner = Callable[[Callable[[], bool]], None]

_SIZE = 1280, 720
_SCREEN_SHARE = 0.92  # leaves room for the window's frame
_POLL_MS = 100
_SLIDER_STEP, _SLIDER_WIDTH = 0.5, 150
_NO_DISPLAY = (
    "uwbstc monitor: error: there is no display that Qt can open. Run it on a desktop, or "
    "through ssh -X. With no display, uwbstc rx prints the levels and errors; and with "
    "QT_QPA_PLATFORM=offscreen, --seconds and --picture save the window."
)


class Window:
    def __init__(self) -> None:
        """Ends the process if there is no display, so make it before opening a radio."""
        self._application = Qt.QApplication.instance() or _application()
        self.widget = Qt.QWidget(windowTitle="uwbstc monitor")
        self._heading = Qt.QLabel(wordWrap=True)
        self._controls = Qt.QHBoxLayout()
        self._column = Qt.QVBoxLayout(self.widget)
        self._column.addWidget(self._heading)
        self._column.addLayout(self._controls)
        self._errors: list[BaseException] = []

    def fill(
        self,
        heading: str,
        block: monitor,
        controls: Sequence[Choice | Slider],
        remark: Callable[[], str] = str,
    ) -> None:
        """`remark` gives more for the status line."""
        self._heading.setText(f"<big><b>{html.escape(heading)}</b></big>")
        for control in controls:
            if isinstance(control, Choice):
                self._add_choice(control)
            elif control.most - control.least >= _SLIDER_STEP:
                self._add_slider(control)
        self._controls.addStretch()
        self._column.addWidget(block.qwidget(), 1)
        if block._view:
            block._view.remark = remark

    def run(
        self, runner: Runner, seconds: float = math.inf, picture: Path | None = None
    ) -> None:
        """Until it is closed, Ctrl-C, or the time is up. It outlasts a stream that ends."""
        is_closed, deadline = threading.Event(), time.monotonic() + seconds

        has_started = threading.Event()

        def is_done() -> bool:
            has_started.set()
            return is_closed.is_set()

        def run_flowgraph() -> None:
            try:
                runner(is_done)
            except Exception as error:
                self._errors.append(error)
            has_started.set()

        def poll() -> None:
            if self._errors or is_closed.is_set() or time.monotonic() > deadline:
                self._application.quit()

        flowgraph = threading.Thread(target=run_flowgraph, daemon=True)
        timer = Qt.QTimer(timeout=poll)
        room = _SCREEN_SHARE * self._application.primaryScreen().availableSize()
        self.widget.resize(Qt.QSize(*_SIZE).boundedTo(room))
        # PyQt would abort on an exception in a slot, and leave the radio running.
        hook, sys.excepthook = (
            sys.excepthook,
            lambda _, error, __: self._errors.append(error),
        )
        handler = signal.signal(signal.SIGINT, lambda *_: is_closed.set())
        try:
            flowgraph.start()
            # GNU Radio can fail to map a buffer while another thread allocates memory.
            has_started.wait()
            self.widget.show()
            timer.start(_POLL_MS)
            self._application.exec_()
        finally:
            sys.excepthook = hook
            signal.signal(signal.SIGINT, handler)
            is_closed.set()
            flowgraph.join()
        if self._errors:
            raise self._errors[0]
        if picture and not self.widget.grab().save(str(picture), "PNG"):
            raise OSError(f"{picture} cannot be written")

    def _add_choice(self, control: Choice) -> None:
        box = Qt.QComboBox(objectName=control.label, maxVisibleItems=len(control.options))
        box.addItems(control.options)
        box.currentIndexChanged.connect(control.apply)
        self._controls.addWidget(Qt.QLabel(control.label))
        self._controls.addWidget(box)

    def _add_slider(self, control: Slider) -> None:
        span = qtgui.Range(
            control.least, control.most, _SLIDER_STEP, control.value, _SLIDER_WIDTH
        )
        slider = qtgui.RangeWidget(
            span, control.apply, control.label, "counter_slider", float
        )
        slider.setObjectName(control.label)
        self._controls.addWidget(slider, 1)


def _application() -> Any:
    """Qt aborts if it finds no display, and no exception can be raised through it."""
    remarks: list[str] = []

    def note(kind: Any, _: Any, text: str) -> None:
        if kind == Qt.QtFatalMsg:
            print(
                _NO_DISPLAY, *(f"Qt: {r}" for r in remarks[:1]), sep="\n", file=sys.stderr
            )
            sys.stderr.flush()
            os._exit(2)
        remarks.append(text)

    previous = Qt.qInstallMessageHandler(note)
    application = Qt.QApplication(["uwbstc"])
    Qt.qInstallMessageHandler(previous)
    return application
