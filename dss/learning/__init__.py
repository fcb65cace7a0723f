"""Learning from the site's trials, and exchanging them as CSV."""
