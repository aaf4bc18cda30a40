"""Follow the zeros from where they start or enter to where they end or leave."""
