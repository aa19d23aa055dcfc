"""Markets with stores."""
