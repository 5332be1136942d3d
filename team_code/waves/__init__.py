"""From a signal to beats, the median beat and wave marks."""
