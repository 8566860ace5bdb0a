"""Record formats. Each reader takes a file's lines, and gives its series, or None if the format is another."""
