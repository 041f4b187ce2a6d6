"""A default on a segment's fund, where the positions are closed out or sold as described lots."""
