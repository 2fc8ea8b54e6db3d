"""Sites that need a secret: where it may go, the session it opens, and keeping it unseen."""
