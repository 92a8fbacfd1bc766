"""Reading the tables that people save: text, workbooks and geographic files."""
