# SPDX-License-Identifier: GPL-3.0-or-later
"""A network analyser's sweep, from a Touchstone file."""

import io
import re

from ._stored import Axis, Stored, port_links


def read_touchstone(text: str, count: int, ports: str) -> Stored:
    """`count` is the number of ports that the file's ending gives."""
    try:
        # Not skrf.Network, which first tries to unpickle a file, and so can run code.
        from skrf.io.touchstone import Touchstone
    except ImportError:
        raise ValueError("Touchstone files need scikit-rf; pip install scikit-rf") from None
    lines = [line.partition("!")[0].strip().replace(",", ".") for line in text.splitlines()]
    for line in map(str.lower, lines):
        # scikit-rf allocates for as many ports as this line claims.
        if line.startswith("[number of ports]") and line.split()[3:] != [str(count)]:
            raise ValueError(f"its ending says {count} ports, but it says {line[:40]!r}")
    if not any(re.match(r"#\s*[kmg]?hz\s+s\b", line.lower()) for line in lines):
        raise ValueError(
            "it needs an option line for S parameters, such as # GHz S DB R 50"
        )
    source = io.StringIO("\n".join(lines))
    source.name = f"sweep.s{count}p"
    try:
        frequencies, matrices = Touchstone(source).get_sparameter_arrays()
        parameters = {
            (q + 1, p + 1): matrices[:, q, p] for q in range(count) for p in range(count)
        }
    except Exception as error:
        raise ValueError(f"it is not a whole Touchstone file ({error})") from error
    axis = Axis("its frequencies", "frequency", frequencies, 1)
    return Stored(port_links(parameters, ports), -1, [axis])
