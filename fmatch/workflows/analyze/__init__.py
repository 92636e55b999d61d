"""The leverage report on which translation work is quoted."""
