package version

// Doubts brings the checks of quality.
var Doubts = since(2, "Levels that rest on missing, stale or implausible inputs are indicative, and the topic standings says why.")
