"""RIO, the text file in which relay test sets keep a relay's zones."""
