"""The reader: from a file in any supported format to checked, projected trips."""
