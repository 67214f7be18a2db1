package version

// StagedSnapshots changes no result, only what a replica of version 1 could not restore from.
var StagedSnapshots = since(2, "A stage saves its snapshots a few families at a time, between levels.")
