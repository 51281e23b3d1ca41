"""What `desk` shows in the marking notebook."""
