package version

// What version 2 adds to the price indices.
var (
	Weights        = since(2, "A composition may give weights in place of shares, and coming.csv has the columns weight and new_shares.")
	PriceWeighting = since(2, "An index may be price-weighted.")
	Renames        = since(2, "The action rename gives a stock a new ISIN or ticker.")
	NewShares      = since(2, "A rights issue may say with new_shares whether its shares are added.")
)
