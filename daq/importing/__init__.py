"""Records from other programs, and from sheets typed by hand."""
