"""Text, tables and whole-or-nothing writes, for every layer that touches a file."""
