"""The market for learners that are trained outside wattbid."""
