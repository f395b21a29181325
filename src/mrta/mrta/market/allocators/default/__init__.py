"""`market`, the default allocator. docs/allocators.md describes it."""
