"""Pages that serve any kind of document, given its `Workspace`."""
