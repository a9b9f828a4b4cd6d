"""What every other folder shares: errors, argument checks, display and progress."""
