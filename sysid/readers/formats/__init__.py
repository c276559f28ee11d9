"""The files of particular programs and instruments, each known by its own signature."""
