package version

// What version 2 adds for large families.
var (
	Parts = since(2, "A pipeline file may spread its family over `partitions`, with 5,000 indices on each, and may have 16,000,000 bytes.")
)
