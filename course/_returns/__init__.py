"""What goes back: feedback, the files for the course's site, and the marking notebook."""
