"""Running a student's code: the kernel, the checks and the scores."""
