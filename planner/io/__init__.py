"""From the user's files and flags to an `Outbreak`. Only `api` and the fronts import this."""
