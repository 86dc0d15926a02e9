"""Which settings to try, when to drop one, and which is best."""
