"""Sakai and Kiyomiya: the chapters `daikai_collapse` and `vertical_motion`."""
