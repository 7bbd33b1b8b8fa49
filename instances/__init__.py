"""What a problem is: instances, allocations, file formats and families of instances."""
