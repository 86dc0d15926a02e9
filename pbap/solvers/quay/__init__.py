"""The `quay` model: ships side by side, shared cranes, locked ships, closures and costs."""
