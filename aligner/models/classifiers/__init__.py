"""Private: the classifiers of links and of their types, and the features that they share."""
