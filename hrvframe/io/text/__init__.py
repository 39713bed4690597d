"""Any text file or sheet as cells."""
