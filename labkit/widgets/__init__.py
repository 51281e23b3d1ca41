"""What runs behind a figure and its sliders."""
