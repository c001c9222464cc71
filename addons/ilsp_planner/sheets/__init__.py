"""Spreadsheets: workbooks, folders of CSV files and pandas frames."""
