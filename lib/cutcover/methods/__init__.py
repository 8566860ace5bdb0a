"""The ten methods, one to a file. Each takes a case and a motion, and gives the same `Response`."""
