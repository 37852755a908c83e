"""miscsim."""
