"""From raw listings to the places of an instance."""
