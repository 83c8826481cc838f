"""What is kept from run to run: the gradebook, and the files and answers beside it."""
