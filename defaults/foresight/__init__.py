"""What a decision would cost, worked out in memory by the code that would carry it out."""
