# SPDX-License-Identifier: GPL-3.0-or-later
"""The live view, as a block."""

from typing import TYPE_CHECKING, Any

from ...burst._settings import link_settings
from ...runtime._arguments import positive
from ._watcher import Watcher

if TYPE_CHECKING:
    from ._view import View


class monitor(Watcher):
    """A receiver with a Qt display: the view of `uwbstc monitor`, without its controls.

    It shows each antenna's level and spectrum, each link's impulse response, the
    constellation or the PPM decision margins, and the SNR and packet errors of the last
    minute. It has the receiver's ports and methods.

    The plots are a flowgraph of their own, which takes the latest packet four times a
    second. So a slow or frozen window never holds up the samples.

    Args:
        settings, rx_antennas, fingers, detector, real_time: as for `receiver`.
        sample_rate: in Hz. With 1, the axes count in samples.
    """

    def __init__(
        self,
        settings: link_settings | None = None,
        rx_antennas: int = 1,
        *,
        sample_rate: float = 1e6,
        fingers: int = 10,
        detector: str = "",
        real_time: bool = False,
    ) -> None:
        rate = positive("sample_rate", sample_rate)
        super().__init__(
            settings,
            rx_antennas,
            rate,
            fingers=fingers,
            detector=detector,
            real_time=real_time,
        )
        self._view: View | None = None

    def qwidget(self) -> Any:
        """The display, as a PyQt5 widget. A QApplication must exist."""
        if self._view is None:
            from ._view import View

            self._view = View(self)
        return self._view.widget
