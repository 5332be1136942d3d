"""Whole jobs, from folders of records to models, outputs and tables."""
