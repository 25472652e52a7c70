"""Instance and solution files. The format comes from the content, never from the extension."""
