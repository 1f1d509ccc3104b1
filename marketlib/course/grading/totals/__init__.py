"""The term's totals: the scheme in the course file, each student's marks, and their sum."""
