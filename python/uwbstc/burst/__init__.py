# SPDX-License-Identifier: GPL-3.0-or-later
"""The format of a burst: schemes, settings, preamble, header and payloads."""
