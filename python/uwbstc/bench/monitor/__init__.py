# SPDX-License-Identifier: GPL-3.0-or-later
"""The live view. Only _plot, _view and _window import Qt."""
