"""Read, compare and look after what a store holds."""
