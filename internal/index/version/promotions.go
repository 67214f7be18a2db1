package version

// Promotions is what version 2 changes for a second site.
var Promotions = since(2, "A promotion or an import begins an epoch, which published records state in a header, and levels that lack lost market data are indicative.")
