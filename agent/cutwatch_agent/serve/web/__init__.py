"""The page and the API. They only read what the loop posts, and send it the user's wishes."""
