"""A problem of the user's own as a domain: one class, and a folder of files."""
