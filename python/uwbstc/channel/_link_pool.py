# SPDX-License-Identifier: GPL-3.0-or-later
"""Many links without their shadowing, from which a simulation can put channels together."""

import numpy as np

from ._ieee import Model, draw_rays
from ._response import impulse_response
from ._sampling import precursor, sampled, turned


class LinkPool:
    """Independent links of an IEEE model. `carrier` is 0 for real samples."""

    def __init__(
        self,
        model: Model,
        count: int,
        sample_rate: float,
        carrier: float,
        align_links: bool,
        rng: np.random.Generator,
    ) -> None:
        delays, gains, sizes = draw_rays(model, count, rng)
        if align_links:
            delays -= delays[sizes.cumsum() - sizes].repeat(sizes)
        self._ends, self._gains = sizes.cumsum(), turned(delays, gains, carrier)
        self._times = delays * sample_rate
        self._latest: dict[int, impulse_response] = {}

    def response(self, span: int) -> impulse_response:
        """Taps of shape (links, 1, N). Those over `span` samples after time 0 are cut."""
        # Curves that run side by side mostly ask for the same span.
        response = self._latest.get(span) or self._placed(span)
        self._latest = {span: response}
        return response

    def _placed(self, span: int) -> impulse_response:
        lead = precursor()
        span = min(span, int(self._times.max()) + lead + 1)
        heard = np.flatnonzero(self._times < span + lead + 1)
        # The links are laid end to end, as one call is quicker than a call for each.
        stride = span + 3 * lead + 3
        taps = np.zeros(len(self._ends) * stride, self._gains.dtype)
        for rays in np.array_split(heard, 1 + len(heard) // 100_000):
            if len(rays):
                times = self._times[rays] + stride * np.searchsorted(
                    self._ends, rays, "right"
                )
                placed = sampled(times, self._gains[None, rays])[0]
                taps[: len(placed)] += placed
        kept = taps.reshape(-1, 1, stride)[..., : lead + span + 1]
        return impulse_response(kept, lead)
