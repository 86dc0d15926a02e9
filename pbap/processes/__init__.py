"""Child processes that may hang or crash, and that never outlive their parent."""
