"""The pages in other forms: notebooks, the wheel that they install, and slides."""
