"""Planning a study: the power of a test, and the size for a power or a width."""
