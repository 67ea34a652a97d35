"""Tables of samples, as instruments, simulators, spreadsheets and programs write them."""
