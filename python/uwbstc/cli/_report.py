# SPDX-License-Identifier: GPL-3.0-or-later
"""What arrived, for the user. Each function returns the exit status."""

import sys
from pathlib import Path

from ..burst._settings import link_settings
from ..link._files import file_assembler
from ..link._pattern import pattern_meter
from ..link._receiver import receiver
from ..recording._diagnosis import other_reading
from ..recording._sigmf import Recording

_MOST_RANGES = 20


def complain(text: str) -> int:
    print(f"uwbstc: {text}", file=sys.stderr)
    return 1


def report_counters(block: receiver) -> None:
    counts = block.counters() | block.faults()
    print(", ".join(f"{name.replace('_', ' ')} {count}" for name, count in counts.items()))


def report_silence(
    block: receiver, settings: link_settings, recording: Recording | None
) -> int:
    counts = block.counters()
    if counts["other_settings"]:
        return complain(f"no packet could be read, as {block.mismatch()}")
    if counts["good_headers"]:
        cause = "cut short" if counts["cut_packets"] else "damaged"
        return complain(
            f"no packet is intact: the headers are good, but the payloads are {cause}"
        )
    if recording and (other := other_reading(recording.files[0], settings)):
        stated = recording.files[0]
        return complain(
            f"no packets were found. {other.path} seems mislabelled: it holds "
            f"{other.channels} channel(s) of {other.datatype}, "
            f"not {stated.channels} of {stated.datatype}"
        )
    if counts["detections"]:
        return complain(
            "no packet could be read: there are preambles, but no header is good"
        )
    return complain(
        "no packets were found: the signal is absent, too short or too weak, or its sample "
        "rate or carrier is not the transmitter's"
    )


def report_file(assembler: file_assembler, path: Path) -> int:
    if assembler.size is None:
        return complain(f"the {assembler.foreign_packets} intact packets hold no file")
    if assembler.foreign_packets:
        complain(
            f"{assembler.foreign_packets} packets were not of this file, and were left out"
        )
    if assembler.is_whole():
        print(f"{path} is whole: {assembler.size} bytes.")
        return 0
    if not (gaps := assembler.missing()):
        return complain(f"{path} has all its bytes, but not the sender's checksum")
    listed = ", ".join(f"{gap.start}-{gap.stop - 1}" for gap in gaps[:_MOST_RANGES])
    if len(gaps) > _MOST_RANGES:
        listed += f" and {len(gaps) - _MOST_RANGES} more ranges"
    return complain(
        f"{path} keeps what arrived, but {sum(map(len, gaps))} of {assembler.size} bytes "
        f"are missing: {listed}"
    )


def report_pattern(meter: pattern_meter, sent: int) -> int:
    """`sent` is 0 if only the sequence numbers tell how many packets there were."""
    packets = max(sent, meter.packets)
    lost = packets - meter.good_packets
    print(f"packet error rate {lost / packets:.3g} ({lost} of {packets})")
    rate = meter.bit_errors / max(1, meter.bits)
    print(f"bit error rate {rate:.3g} ({meter.bit_errors} of {meter.bits})")
    return int(lost > 0)
