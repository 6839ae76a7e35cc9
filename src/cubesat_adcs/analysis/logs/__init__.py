"""Read sensor logs from CSV, TSV and xlsx files, as people and their loggers save them."""
