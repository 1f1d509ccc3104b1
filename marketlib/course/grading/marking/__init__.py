"""Marking written answers in a workbook: the rows, the file, and reading the marks back."""
