"""Ways to try the book as a reader would, for tests and benchmarks."""
