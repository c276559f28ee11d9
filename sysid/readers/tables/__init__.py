"""Turn the bytes of a delimited file, a workbook or a Parquet file into named columns."""
