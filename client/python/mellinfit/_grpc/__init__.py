"""The client of a server: its calls, and the files that it asks for."""
