"""From a study file to a study."""
