"""Tables, from text, a workbook or Parquet: their header, columns, numbers and times."""
