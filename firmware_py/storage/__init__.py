"""What is kept of each exam: its labels, result, report and samples."""
