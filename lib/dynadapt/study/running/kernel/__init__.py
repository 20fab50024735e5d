"""What has run in a notebook's kernel, so that a result is never made from variables that are out of date."""
