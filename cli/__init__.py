"""The `wattbid` command."""
