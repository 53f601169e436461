"""From a map's points and lines to a network's records, by one set of rules for every map format."""
