"""The program's own code, run in this process, and what it is given to read."""
