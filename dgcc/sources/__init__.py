"""Where listings come from: one module per source."""
