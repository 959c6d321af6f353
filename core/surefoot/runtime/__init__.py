"""What the other layers run on: compiled kernels, progress, errors and memory limits."""
