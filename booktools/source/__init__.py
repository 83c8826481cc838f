"""The book's source, read and run with no need of Sphinx."""
