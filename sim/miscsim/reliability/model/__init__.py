"""What every kind of system model shares: its file, expressions, rates and uncertainty."""
