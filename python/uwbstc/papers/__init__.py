# SPDX-License-Identifier: GPL-3.0-or-later
"""The five papers' figures and claims, as sweeps."""
