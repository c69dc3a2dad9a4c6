"""From files and tables, as people bring them, to complete panels."""
