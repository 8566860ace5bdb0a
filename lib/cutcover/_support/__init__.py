"""Private support: paths, the cache on disk, compilation, and the names of earlier releases."""
