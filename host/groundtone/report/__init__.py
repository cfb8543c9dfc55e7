"""Figures and HTML. Nothing else draws."""
