"""Who is in a cohort, and their recordings: found, fetched, read and altered."""
