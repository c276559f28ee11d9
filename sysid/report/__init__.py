"""Renders what a result says about itself as text, JSON or HTML. It knows no particular model."""
