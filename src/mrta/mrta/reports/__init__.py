"""Pages and pictures of a mission."""
