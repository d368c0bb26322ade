"""From a model definition to a graph of series, and from the graph to numbers."""
