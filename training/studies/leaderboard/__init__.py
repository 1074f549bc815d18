"""Every model on the same unseen people, beside what its paper claims."""
