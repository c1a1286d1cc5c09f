"""From one frame's costs to the values that lanes hold. Here vectors run along the frame."""
