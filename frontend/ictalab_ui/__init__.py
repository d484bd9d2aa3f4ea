"""Templates, styles and scripts: everything that a browser gets."""
