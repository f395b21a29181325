"""The `mrta` command."""
