"""The built-in solvers: a folder for each shop family. They use the hooks that any plugin can use."""
