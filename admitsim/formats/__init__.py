"""Other people's files to arrays: a module per format, over one way of reading text and tables."""
