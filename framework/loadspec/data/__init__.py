"""Reading files into records on the spec's clock."""
