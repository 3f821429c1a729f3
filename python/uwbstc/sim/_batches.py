# SPDX-License-Identifier: GPL-3.0-or-later
"""What a worker does with a batch, and what it keeps for the next."""

import threading
from collections.abc import Sequence
from functools import lru_cache, partial

from ._channels import Channels
from ._experiment import experiment
from ._tally import BATCH, Tally
from ._trials import Trial, new_trial

_SWEEPS_KEPT = 2  # several users can share a cluster
_TRIALS_KEPT = 64


class _Trials(threading.local):
    """A trial's kernels hold a burst's state, and run without the GIL.

    So each thread has its own: threading.local calls __init__ again in every thread.
    """

    def __init__(self, channels: Channels) -> None:
        self.get = lru_cache(_TRIALS_KEPT)(partial(new_trial, channels=channels))


@lru_cache(_SWEEPS_KEPT)
def _trials_of(sweep_id: str) -> _Trials:
    return _Trials(Channels())


def trial_for(setup: experiment, sweep_id: str) -> Trial:
    """For this thread alone. Raises ValueError for what cannot run."""
    return _trials_of(sweep_id).get(setup)


def run_batch(
    setup: experiment, sweep_id: str, first: int, snrs_db: Sequence[float]
) -> list[Tally]:
    if not snrs_db:
        return []
    return trial_for(setup, sweep_id)(range(first, first + BATCH), snrs_db)
