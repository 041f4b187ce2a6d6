"""What a decision would cost, worked out before it is taken. Nothing here writes."""
