"""Running one notebook: finding it, checking its parameters, its kernel, and the report that it writes."""
