"""One file a built-in model. Files that start with an underscore hold shared declarations."""
