"""From labelled exams to the clinic's own model."""
