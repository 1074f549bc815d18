"""Questions that take several runs, or look inside one."""
