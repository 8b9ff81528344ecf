"""From a file, folder or zip to the stacks that it holds."""
