"""From a file as it was saved to validated data: bytes, then rows, then a table, then meanings."""
