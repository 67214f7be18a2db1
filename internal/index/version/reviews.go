package version

// Scores is what version 2 adds to the review section of a pipeline file.
var Scores = since(2, "A pipeline's review may weight equally, go by scores, and select an index from another's members.")
