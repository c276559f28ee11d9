"""Validated series, records, frequency responses and systems, and the checks that make them."""
