"""The layers that are empty at a declaration, and fill as the case goes on."""
