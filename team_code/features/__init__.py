"""Named measurements, one module a family."""
