"""What an installation checks, with its sample files."""
