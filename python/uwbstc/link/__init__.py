# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet radio: its schemes, its burst format, and its two blocks."""
