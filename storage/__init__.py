"""zarr arrays, the SQL catalogue that indexes them, and its migrations. Knows no physics."""
