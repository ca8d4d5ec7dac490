"""What stands at the top right of every page: the project, Share and Export."""
