# SPDX-License-Identifier: GPL-3.0-or-later
"""Uses the window of `uwbstc monitor` as a person would. It needs a process of its own."""

import os
import sys
import traceback

import numpy as np
from gnuradio.uwbstc.bench.monitor import _plot, _view
from gnuradio.uwbstc.cli import main
from PyQt5 import Qt

application = Qt.QApplication([])


def _remember(owner, method, name):
    original = getattr(owner, method)

    def wrapped(self, value, *others):
        setattr(self, name, value)
        return original(self, value, *others)

    setattr(owner, method, wrapped)


_remember(_plot.Curves, "draw", "values")
_remember(_plot.Scatter, "draw", "values")


def control(label):
    windows = application.topLevelWidgets()
    return next(filter(None, (window.findChild(Qt.QWidget, label) for window in windows)))


def choose(label, option):
    assert control(label).findText(option) >= 0
    control(label).setCurrentText(option)


def spin_box(label):
    return control(label).findChild(Qt.QDoubleSpinBox)


def slide(label, value):
    spin_box(label).setValue(value)
    spin_box(label).editingFinished.emit()


def latest(plot):
    """The last value of each line."""
    return getattr(plot, "values", np.full((9, 1), np.nan))[:, -1]


def use(line, steps):
    """Runs the command. `steps` takes the view, and yields each condition to wait for."""
    tick, script, condition = _view.View._tick, None, lambda: True

    def tick_and_step(view):
        nonlocal script, condition
        tick(view)
        try:
            assert "Cannot draw" not in view.status.text()
            script = script or steps(view)
            if condition():
                condition = next(script)
        except StopIteration:
            print("all steps were taken")
            view.widget.window().close()
        except Exception:
            traceback.print_exc()
            os._exit(1)

    _view.View._tick = tick_and_step
    status = main([*line.split(), "--seconds", "40"])
    if script and script.gi_frame:
        sys.exit(f"it still waits at line {script.gi_frame.f_lineno}")
    sys.exit(status)
