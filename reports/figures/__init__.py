"""Figures, drawn with Matplotlib and returned as SVG."""
