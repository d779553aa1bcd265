"""What makes the algorithm fast and tells what it has resolved. The paper has none of it, and no formula changes."""
