"""Files to series, records, responses and systems."""
