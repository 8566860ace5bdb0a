"""Tateishi and Oka: the chapters `site_response`, `stiffness_reduction` and `static_vs_dynamic`."""
