"""The Challenge's tasks, output files and metrics."""
