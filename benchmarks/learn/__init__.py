"""Scripts that learn the constants which the product ships. Only these write to it, and only with `--write`."""
