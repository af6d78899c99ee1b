"""Power iterations on arrays."""
