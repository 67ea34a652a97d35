"""Folders of records, sorted into events: one row for each, with its ends paired."""
