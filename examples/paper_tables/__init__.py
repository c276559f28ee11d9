"""One module a paper: `tables(folder, full)` yields its comparisons and saves its figures."""
