# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the page: a summary, each paper's claims and experiments, and the pictures."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence

from ..sim._store import FOLDS
from ..sim._tally import Rate
from ._claim import NO, TOLERANCE_DB, TOLERANCE_FACTOR, UNDECIDED, UNTESTED, YES
from ._effort import FULL
from ._figure import Figure, Paper
from ._findings import Finding, Outcome, Reading

Chapter = tuple[Paper, list[Outcome]]

_METHOD = f"""
- **Verdicts.** Our numbers have 95 % intervals. A claim holds (**yes**) if the whole interval is within {TOLERANCE_DB} dB of the paper's value, and for a gain or a loss also excludes zero. It fails (**no**) if none of the interval is. Otherwise it is **undecided**.
- **Error rates** are compared as a shift: the SNR at which we reach the paper's rate, against the paper's SNR. A lower one counts as a miss too, though it is in the paper's favour. Error floors, and numbers without a unit of dB, may differ by a factor of {TOLERANCE_FACTOR}, unless they are exact.
- **Channels.** The two sides of a gain run on the same channels. Arrays of different sizes draw their links from the same pool. The interval comes from leaving out each of {FOLDS} groups of channels in turn. The channels are doubled until the verdict is clear or a limit is reached, so a verdict near the edge is a little less sure than 95 %. No interval allows for channels too rare to be drawn, which matter most with few fingers and for the `simplified` detector. PPM is [sampled by importance](../sweeps.md#low-error-rates), except in antenna-7.
- **Causes.** "What closes the gap" names a change only if this run shows that the claim holds with it. That is evidence of what the authors did, and no proof. A "no" says that our reading of the text gives another number, and not that the paper is wrong: we had neither the authors' programs nor their plots' data.
- **Pictures.** A figure's number is that in its paper. Dashed curves are bounds, and a hollow triangle is the upper limit of a point without errors. Where the text does not give a curve's settings, we chose them.
"""  # noqa: E501


def _shown(ours: Rate, unit: str) -> str:
    if math.isnan(ours.value):
        return "not reached"
    if ours.high - ours.low < 1e-9:
        return f"{round(ours.value, 9) + 0:.3g} {unit}".strip()
    digits = ".2f" if unit == "dB" else ".3g"
    value, low, high = ("?" if math.isnan(x) else f"{x:{digits}}" for x in ours)
    return " ".join(filter(None, [value, unit, f"({low} to {high})"]))


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    lines = [f"| {' | '.join(row)} |" for row in [headings, *rows]]
    return [lines[0], "|---" * len(headings) + "|", *lines[1:], ""] if rows else []


def _link(figure: Figure) -> str:
    return f"[{figure.name}](#{figure.name})" if figure.has_picture else figure.name


def _gap(finding: Finding) -> str:
    if finding.verdict != NO:
        return finding.claim.obstacle
    return finding.claim.cause or "; or ".join(finding.remedies) or "not known"


def _claim_row(paper: Paper, figure: Figure, finding: Finding) -> list[str]:
    claim, readings = finding
    ours = _shown(readings[0].ours, claim.stated.unit) if readings else ""
    second = [
        f"{_shown(found.ours, claim.stated.unit)}: {found.verdict}"
        for found in readings
        if found.variant is paper.convention
    ]
    return [
        _link(figure),
        claim.text,
        claim.stated.text,
        f"stand-in: {ours}" if ours and claim.obstacle else ours,
        finding.verdict,
        *((second or [""]) if paper.convention else []),
        _gap(finding),
        _channels(readings[0]) if readings else "",
    ]


def _channels(reading: Reading) -> str:
    return f"{reading.channels:,}" if reading.channels else ""


def claims_table(paper: Paper, outcomes: Sequence[Outcome]) -> list[str]:
    second = [f"With {paper.convention.label}"] if paper.convention else []
    headings = ["Figure", "Claim", "Paper", "Ours", "Holds", *second]
    return _table(
        [*headings, "What closes the gap", "Channels"],
        [
            _claim_row(paper, done.figure, finding)
            for done in outcomes
            for finding in done.findings
        ],
    )


def _experiments_table(outcomes: Sequence[Outcome]) -> list[str]:
    rows = [
        [
            _link(done.figure),
            claim.text,
            found.variant.label,
            claim.stated.text,
            _shown(found.ours, claim.stated.unit),
            UNTESTED if claim.obstacle else found.verdict,
        ]
        for done in outcomes
        for claim, readings in done.findings
        for found in readings
        if found.variant in claim.experiments
    ]
    table = _table(["Figure", "Claim", "Run again with", "Paper", "Ours", "Holds"], rows)
    return ["Each experiment changes one thing:", "", *table] if rows else []


def _heading_for(finding: Finding) -> str:
    if finding.remedies:
        return f"Holds only with {finding.remedies[0]}"
    return {
        YES: "Holds",
        NO: "Does not hold here",
        UNDECIDED: "Undecided",
        UNTESTED: "Cannot be tested",
    }[finding.verdict]


def _summary(paper: Paper, outcomes: Sequence[Outcome]) -> Iterator[str]:
    findings = [finding for done in outcomes for finding in done.findings]
    if not findings:
        return
    anchor = paper.title.lower().replace(" ", "-")
    yield from (f"**[{paper.title}](#{anchor})**", "")
    totals = Counter(finding.claim.subject for finding in findings)
    groups: dict[str, Counter[str]] = {}
    order = [YES, NO, UNDECIDED, UNTESTED]
    for finding in sorted(findings, key=lambda f: (order.index(f.verdict), not f.remedies)):
        groups.setdefault(_heading_for(finding), Counter())[finding.claim.subject] += 1
    for heading, subjects in groups.items():
        phrases = (
            subject
            + (f" ({count} of {totals[subject]})" if count < totals[subject] else "")
            for subject, count in subjects.items()
        )
        yield f"- {heading}: {'; '.join(phrases)}."
    yield ""


def _effort(outcomes: Sequence[Outcome]) -> str:
    full, quick = (
        [done.figure.name for done in outcomes if (done.effort == FULL.name) == is_full]
        for is_full in (True, False)
    )
    if not quick:
        return "Every figure ran to its end with `--full`."
    if len(full) < len(quick):
        which = f"Only {', '.join(full)}" if full else "No figure"
    else:
        which = f"All figures but {', '.join(quick)}"
    return (
        f"{which} ran to the end of `--full`. The others have at least the precision of "
        "`--quick`, which leaves more undecided. The tables give each claim's channels."
    )


def _pictures(outcomes: Sequence[Outcome]) -> Iterator[str]:
    for figure, _, _, table in outcomes:
        if figure.has_picture:
            yield from (
                f"### {figure.name}",
                "",
                f"![{figure.title}]({figure.name}.png)",
                "",
            )
        yield from _table(
            ["Curve", f"For a {figure.metric.upper()} of {figure.target:.0e}"],
            [[claim.text, _shown(readings[0].ours, "dB")] for claim, readings in table],
        )


def page(chapters: Sequence[Chapter]) -> str:
    outcomes = [done for _, group in chapters for done in group]
    verdicts = Counter(found.verdict for done in outcomes for found in done.findings)
    remedied = sum(bool(found.remedies) for done in outcomes for found in done.findings)
    lines = [
        "# The papers' figures",
        "",
        "`uwbstc reproduce` wrote this page, by simulating each paper's claims. "
        + _effort(outcomes),
        "",
        *(line for chapter in chapters for line in _summary(*chapter)),
        f"Of {verdicts.total()} claims, {verdicts[YES]} hold with our settings, {remedied} "
        f"hold with another setting, and {verdicts[NO] - remedied} were not "
        f"seen to hold with any. Undecided: {verdicts[UNDECIDED]}. Not testable: "
        f"{verdicts[UNTESTED]}.",
        "",
        "## How to read the tables",
        *_METHOD.split("\n"),
    ]
    for paper, group in chapters:
        lines += [f"## {paper.title}", "", *([paper.method, ""] if paper.method else [])]
        lines += [*claims_table(paper, group), *_experiments_table(group)]
        lines += _pictures(group)
    return "\n".join(map(_wrapped, lines))


def _wrapped(line: str) -> str:
    if line.startswith(("|", "!")):
        return line
    indent = "  " if line.startswith("- ") else ""
    return textwrap.fill(
        line, 120, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
