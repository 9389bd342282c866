"""Tables and figures. They read stored results, and solve nothing."""
