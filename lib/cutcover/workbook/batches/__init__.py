"""`cutcover batch`: a sweep of analyses, or of whole notebooks."""
