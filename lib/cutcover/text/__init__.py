"""Users' text and tables: decoding, headings, strict validation, and writing them back safely."""
