"""Reading and writing files, one module per format."""

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
"""Here, so that telling a table from a scan does not load the table reader."""
