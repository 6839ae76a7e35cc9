"""Self-contained HTML reports and workbooks."""
