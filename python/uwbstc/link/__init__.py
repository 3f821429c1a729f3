# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole links, built from the stage blocks."""
