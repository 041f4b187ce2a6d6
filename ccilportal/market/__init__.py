"""What the clearing system feeds in: trades, curves and gross positions."""
