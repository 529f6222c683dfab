"""Tabs of .xlsx, .xls and .ods workbooks as rows of text, spelled as a clean CSV spells them."""
