"""What the user describes: materials, geometry, the grid and the sources."""
