"""Find work that is unusually alike, for the class report. No mark depends on it."""
