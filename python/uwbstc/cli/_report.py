# SPDX-License-Identifier: GPL-3.0-or-later
"""What arrived, for the user. Each function returns the exit status."""

import math
import sys
from pathlib import Path

from ..burst._settings import link_settings
from ..link._files import file_assembler
from ..link._pattern import pattern_meter
from ..link._receiver import receiver
from ..recording._diagnosis import diagnose
from ..recording._sigmf import Recording
from ._link_flags import flags_for

_MOST_RANGES = 20


def complain(text: str) -> int:
    print(f"uwbstc: {text}", file=sys.stderr)
    return 1


def report_counters(block: receiver) -> None:
    counts = block.counters() | block.faults()
    print(", ".join(f"{name.replace('_', ' ')} {count}" for name, count in counts.items()))


def report_silence(
    block: receiver, settings: link_settings | None, recording: Recording | None
) -> int:
    counts = block.counters()
    if counts["other_settings"]:
        return complain(f"no packet could be read, as {block.mismatch()}")
    if counts["cut_packets"] and counts["good_headers"] <= counts["cut_packets"]:
        headers = (
            "headers are good, but the payloads" if counts["good_headers"] else "headers"
        )
        return complain(f"no packet is intact: the {headers} are cut short")
    if report_cure(settings, recording):
        return 1
    if counts["good_headers"]:
        return complain(
            "no packet is intact: the headers are good, but the payloads are damaged"
        )
    if counts["detections"]:
        return complain(
            "no packet could be read: there are preambles, but no header is good"
        )
    return complain(
        "no packets were found: the signal is absent, too short or too weak, or its sample "
        "rate or carrier is not the transmitter's"
    )


def report_cure(settings: link_settings | None, recording: Recording | None) -> bool:
    """Returns whether it had something to say."""
    if text := advice(recording, settings) if recording else "":
        complain(f"no packet could be read. {text}")
    return bool(text)


def advice(recording: Recording, settings: link_settings | None) -> str:
    """What the diagnosis finds, with the flags that it has seen decode a packet."""
    if not (found := diagnose(recording, settings)):
        return ""
    stated, cure = recording.files[0], found.recording
    file, facts, flags = cure.files[0], [], []
    if (file.datatype, file.channels) != (stated.datatype, stated.channels):
        facts.append(
            f"it holds {file.channels} channel(s) of {file.datatype}, "
            f"not {stated.channels} of {stated.datatype}"
        )
        flags += [f"--datatype {file.datatype}"] * (file.datatype != stated.datatype)
        flags += [f"--interleaved {file.channels}"] * (file.channels != stated.channels)
    unit = " Hz" if recording.sample_rate else " of the sample rate"
    if cure.placement().ratio != recording.placement().ratio:
        facts.append(f"the signal's rate is {_number(cure.signal_rate or 0)}{unit}")
        flags.append(f"--signal-rate {_number(cure.signal_rate or 0)}")
    if cure.offset != recording.offset:
        facts.append(f"the signal's centre lies at {_number(cure.offset)}{unit}")
        flags.append(f"--offset {_number(cure.offset)}")
    if cure.swap_iq != recording.swap_iq:
        facts.append(f"I and Q are {'' if cure.swap_iq else 'not '}swapped")
        flags += ["--swap-iq"] * cure.swap_iq
    if not facts:
        return ""
    text = f"{stated.path} is not as stated: {'; '.join(facts)}."
    if not found.proof:
        return f"{text} Even so its packets cannot be read, as {found.mismatch}"
    if settings and found.proof.settings:
        flags += flags_for(found.proof.settings, settings)
    if recording.swap_iq and not cure.swap_iq:
        text += " Leave out the flag that swaps them."
    return f"{text} A packet decodes with: {' '.join(flags)}" if flags else text


def _number(value: float) -> str:
    """As an engineer types it, such as 12.5e6."""
    exponent = 3 * int(math.log10(abs(value)) // 3) if abs(value) >= 1e3 else 0
    return f"{value / 10**exponent:.10g}" + (f"e{exponent}" if exponent else "")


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
