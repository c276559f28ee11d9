"""Files and arrays in, a validated series or system out."""
