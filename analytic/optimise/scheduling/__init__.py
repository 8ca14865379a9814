"""For one scope of work: a schedule that is on time, or a proof that there is none."""
