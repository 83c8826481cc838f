"""A batch of files into rows of the gradebook: whose file it is, and for which assignment."""
