"""Reading and writing files, in the formats that plugins provide."""
