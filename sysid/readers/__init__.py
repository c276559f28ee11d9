"""Read series, records, frequency responses and systems from files."""
