"""Laws of claim amounts."""
