"""The laboratory: a page on which the real package runs in the reader's browser."""
