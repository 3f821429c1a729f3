# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples in files: SigMF recordings and raw captures."""
