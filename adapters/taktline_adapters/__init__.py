"""Files and databases, in and out. They use the hooks that any plugin can use."""
