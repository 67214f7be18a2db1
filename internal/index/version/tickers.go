package version

// Tickers is what version 2 adds to the codes of stocks.
var Tickers = since(2, "A ticker may stand for a stock in files, commands, pipelines and the feed. Load instruments.csv again, if it gives both codes.")
