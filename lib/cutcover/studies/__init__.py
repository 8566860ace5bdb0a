"""What the chapters compute. Each subject has a folder, with its runs, its claims and its figures."""
