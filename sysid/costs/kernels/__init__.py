"""Compiled pieces that the models' lower bounds share. docs/proof.md derives them."""
