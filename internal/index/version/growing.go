package version

// What version 2 adds to a deployment's life.
var (
	Growth           = since(2, "The topic trades may gain partitions, and a journal may go on under another number of them.")
	Retirement       = since(2, "A family can be retired.")
	AnnouncedIndices = since(2, "An index that a later pipeline file adds may start from its base value, and keeps a composition that is dated before that file.")
)
