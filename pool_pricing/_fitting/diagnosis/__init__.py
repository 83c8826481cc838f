"""What tells against a fit, and how it is said."""
