# SPDX-License-Identifier: GPL-3.0-or-later
import pytest
from bench import Bench


@pytest.fixture
def bench(tmp_path):
    with Bench(tmp_path) as bench:
        yield bench
