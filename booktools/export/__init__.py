"""The pages in other forms: notebooks, and the wheel that they install."""
