"""From the bytes of a delimited file or workbook to named columns."""
