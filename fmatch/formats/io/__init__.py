"""Bytes become lines: streams, compression, encodings and line ends."""
