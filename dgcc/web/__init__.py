"""The one HTTP client: cache, rate limits, retries and robots.txt."""
