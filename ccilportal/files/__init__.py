"""Reading what people type and send, and laying out what they read. No models."""
