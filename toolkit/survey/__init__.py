"""Work that takes more than one run: surveys of many shots, and the error bar."""
