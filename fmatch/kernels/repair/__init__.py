"""Which words translate which: learning that, and using it on a pair of texts."""
