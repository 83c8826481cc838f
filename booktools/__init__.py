"""What only builds the book. `booktools.sphinx.extension` plugs it into Jupyter Book."""
