"""Assignments, the cells of a notebook, and a student's own work among them."""
