"""Speed and memory, as ratios taken side by side. Run with `make bench`."""
