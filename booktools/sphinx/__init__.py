"""The Sphinx extension: boxes, mentions, the index and the site."""
