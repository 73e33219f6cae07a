"""Reading files as people save them. Every reader of the portal starts here."""
