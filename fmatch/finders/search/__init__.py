"""Search as you type, over a memory or any records."""
