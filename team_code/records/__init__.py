"""Records: headers, signals, labels, finding them on disk, and simulating them."""
