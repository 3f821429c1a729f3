# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole experiments on the packet radio, and their pictures."""
