"""What a computation gives: enclosures, estimates and their errors, and how they are shown."""
