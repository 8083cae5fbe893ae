"""cddlib's files and matrices."""
