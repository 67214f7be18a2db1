package version

// Signing is what version 2 adds to the journal's entries.
var Signing = since(2, "A pipeline may list its operators' SSH keys. Their changes are then signed, and may need a second person's approval.")
